// The example, htmlSafe and the cookie limit in a real browser: `chromium` on PATH, or the program in CHROMIUM.
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import t from 'tap'
import { listen } from '../helpers/app.js'
import { startExample } from '../helpers/processes.js'
import { sessionApp } from '../helpers/sessions.js'

const MARKUP = '</script><img src=x onerror="window.escaped = true"><!--\'"'
const DAY = 86400

const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'))
const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync)
if (executablePath === undefined) throw new Error('No chromium was found on PATH. Install it, or set CHROMIUM.')

const args = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync']
const browser = await chromium.launch({ executablePath, args })
t.teardown(() => browser.close())

const { url } = await startExample(t)

/** A page in a browser context of its own, and so with cookies of its own. */
async function newPage (t, options = {}) {
  const context = await browser.newContext(options)
  t.teardown(() => context.close())
  return context.newPage()
}

async function openExample (t, options = {}) {
  const page = await newPage(t, options)
  await page.goto(url)
  await shown(page, 'Not logged in')
  return page
}

const button = (page, name) => page.getByRole('button', { name, exact: true })
const shown = (page, text) => page.getByText(text).filter({ visible: true }).waitFor()
const deviceNames = async (page) => (await page.locator('li .name').allTextContents()).sort()
const problemIn = (page, part) => page.locator(`${part} [role=alert]:not(:empty)`).textContent()

async function logIn (page, user, device) {
  await page.getByLabel('Name').fill(user)
  await page.getByLabel('Device', { exact: true }).fill(device)
  await button(page, 'Log in').click()
  await shown(page, 'Logged in as')
}

/** Who the page says is logged in, after a reload. */
async function accountAfterReload (page) {
  await page.reload()
  return page.locator('#account [role=status]:not(:empty)').textContent()
}

t.test('the page loads with no error, and only from its own server', async (t) => {
  const page = await newPage(t)
  const errors = []
  const origins = new Set()
  page.on('pageerror', (error) => errors.push(error.message))
  page.on('console', (message) => errors.push(message.text()))
  page.on('request', (request) => origins.add(new URL(request.url()).origin))
  await page.goto(url, { waitUntil: 'networkidle' })

  t.strictSame(errors, [])
  t.strictSame([...origins], [url])
})

t.test('the comparison shows what each server sent', async (t) => {
  const page = await openExample(t)
  const sent = async (path) => (await (await fetch(url + path)).text()).trim()
  const displayed = async (side) => {
    const lines = await page.locator(`#${side} pre > *`).allTextContents()
    return lines.map((line) => line.trim()).join('')
  }

  await page.locator('#plugin mark').first().waitFor()
  t.equal(await displayed('stock'), await sent('/stock/with-schema'), 'stock, with the schema')
  t.equal(await displayed('plugin'), await sent('/plugin/with-schema'), 'the plugin, with the schema')
  t.match(await displayed('plugin'), '9007199254740993', 'the id is not rounded')
  t.match(await page.locator('#stock mark').allTextContents(), { length: 2, 0: 'items', 1: 'signature' })

  await page.getByLabel('Use the response schema').uncheck()
  await shown(page, 'Stock Fastify fails')
  t.equal(await page.locator('#stock .badge').textContent(), '500')
  t.equal(await displayed('stock'), await sent('/stock/without-schema'), 'stock, without')
  t.equal(await displayed('plugin'), await sent('/plugin/without-schema'), 'the plugin, without')
})

t.test('the form arrives typed, or is refused with a reason', async (t) => {
  const page = await openExample(t)
  await page.getByLabel('Invoice date').fill('2026-12-15')
  await page.getByLabel('Amount').fill('9007199254740993')
  await button(page, 'Send').click()
  await shown(page, 'With 20% VAT')
  t.strictSame(await page.locator('dd').allTextContents(), ['Date', 'Big', '2027-01-14', '10808639105689191.60'])

  await page.getByLabel('Amount').fill('ten')
  await button(page, 'Send').click()
  t.match(await problemIn(page, '#invoice'), 'a decimal number is expected')
  t.notOk(await page.locator('dl').isVisible(), 'the old result is gone')
})

t.test('the export streams in once, even after a double click', async (t) => {
  const page = await openExample(t)
  let exportCount = 0
  page.on('request', (request) => {
    if (request.url().endsWith('/orders.jsonl')) exportCount++
  })

  await button(page, 'Export').dblclick()
  await shown(page, 'have arrived')
  t.equal(await page.locator('#row-count').textContent(), '100,000')
  t.match(await page.locator('#latest-line').textContent(), '{"id":9007199254840992,')
  t.equal(exportCount, 1)
})

t.test('the export is counted as it comes, and can be stopped', async (t) => {
  const page = await openExample(t)
  // Presses Stop from inside the page, so that a slow test cannot miss the moment.
  await page.evaluate(`
    const count = document.querySelector('#row-count')
    new MutationObserver(() => {
      if (count.textContent !== '0') document.querySelector('#stop-export').click()
    }).observe(count, { childList: true })
  `)

  await button(page, 'Export').click()
  await shown(page, 'Stopped after')
  const count = Number((await page.locator('#row-count').textContent()).replace(',', ''))
  t.ok(count > 0 && count < 100_000, `${count} orders came`)
  t.equal(await page.locator('#export [role=alert]').textContent(), '', 'that is no error')
  t.ok(await button(page, 'Export').isEnabled(), 'it can be started again')
})

t.test('an export that breaks off does not look whole', async (t) => {
  const page = await openExample(t)
  await page.route('**/orders.jsonl', (route) => route.fulfill({ body: '{"id":1}\n{"id"' }))
  await button(page, 'Export').click()
  t.match(await problemIn(page, '#export'), 'in the middle of a line')
  t.equal(await page.locator('#export [role=status]').textContent(), 'Stopped after 1.')
})

t.test('log in with "remember me", reload and log out, by keyboard', async (t) => {
  const page = await openExample(t)
  await page.getByLabel('Name').fill('Zoë')
  for (const key of ['Tab', 'Tab', 'Space', 'Tab', 'Enter']) await page.keyboard.press(key)
  await shown(page, 'Remembered for 30 days')
  t.equal(await page.locator(':focus').textContent(), 'Logged in as Zoë', 'the focus is not lost with the form')

  const [cookie] = await page.context().cookies()
  t.equal(Math.round((cookie.expires - Date.now() / 1000) / DAY), 30)
  t.equal(await page.evaluate('document.cookie'), '', 'scripts cannot read the cookie')
  t.equal(await accountAfterReload(page), 'Logged in as Zoë')

  await button(page, 'Log out Laptop').press('Enter')
  await shown(page, 'Not logged in')
  t.strictSame(await page.context().cookies(), [])

  await logIn(page, 'Zoë', 'Tablet')
  t.strictSame(await deviceNames(page), ['Tablet'], 'a new login works with no reload')
})

t.test('one device logs another out', async (t) => {
  const [laptop, phone] = [await openExample(t), await openExample(t)]
  await logIn(laptop, 'ada', 'Laptop')
  await logIn(phone, 'ada', 'Phone')
  t.strictSame(await deviceNames(phone), ['Laptop', 'Phone'])
  t.match(await phone.locator('li', { hasText: 'this device' }).textContent(), 'Phone')

  await button(laptop, 'Refresh').click()
  await button(laptop, 'Log out Phone').click()
  await button(laptop, 'Log out Phone').waitFor({ state: 'detached' })
  t.strictSame(await deviceNames(laptop), ['Laptop'])

  await button(phone, 'Log out Laptop').click()
  t.match(await problemIn(phone, '#account'), 'You are not logged in', 'the phone can do nothing any more')
  t.ok(await button(phone, 'Log in').isVisible(), 'and is offered a login')
  t.equal(await accountAfterReload(laptop), 'Logged in as ada')
})

t.test('log out everywhere ends the login in another browser, and no one else\'s', async (t) => {
  const [laptop, phone, other] = [await openExample(t), await openExample(t), await openExample(t)]
  await logIn(laptop, 'mary', 'Laptop')
  await logIn(phone, 'mary', 'Phone')
  await logIn(other, 'grace', 'Laptop')

  await button(laptop, 'Log out everywhere').click()
  await shown(laptop, 'Not logged in')
  t.equal(await accountAfterReload(phone), 'Not logged in')
  t.equal(await accountAfterReload(other), 'Logged in as grace')
})

t.test('a double click logs in once', async (t) => {
  const page = await openExample(t)
  await page.getByLabel('Name').fill('joan')
  await button(page, 'Log in').dblclick()
  await shown(page, 'Logged in as')
  t.equal(await page.locator('#account [role=alert]').textContent(), '')
  t.equal(await accountAfterReload(page), 'Logged in as joan')
  t.strictSame(await deviceNames(page), ['Laptop'])
})

t.test('the second half of a slow double click does not log out the next device', async (t) => {
  const [laptop, phone] = [await openExample(t), await openExample(t)]
  await logIn(phone, 'lin', 'Phone')
  await logIn(laptop, 'lin', 'Laptop')
  await button(laptop, 'Log out Phone').click()
  await button(laptop, 'Log out Phone').waitFor({ state: 'detached' })

  const nextRequest = laptop.waitForRequest(/csrf-token|me$/)
  await button(laptop, 'Log out Laptop').hover()
  await laptop.mouse.down({ clickCount: 2 })
  await laptop.mouse.up({ clickCount: 2 })
  await button(laptop, 'Refresh').click()
  t.equal((await nextRequest).url(), `${url}/me`, 'no token was asked for before the refresh')
  t.equal(await accountAfterReload(laptop), 'Logged in as lin')
})

t.test('markup in a name stays text', async (t) => {
  const page = await openExample(t)
  await logIn(page, MARKUP, MARKUP)
  t.equal(await accountAfterReload(page), `Logged in as ${MARKUP}`)
  t.strictSame(await deviceNames(page), [MARKUP])
  t.equal(await page.locator('#account img').count(), 0)
})

t.test('at 360 px nothing scrolls sideways, even with long text', async (t) => {
  const page = await openExample(t, { viewport: { width: 360, height: 740 } })
  await logIn(page, 'W'.repeat(100), 'W'.repeat(100))
  await page.getByLabel('Amount').fill('1e200')
  await button(page, 'Send').click()
  await shown(page, 'With 20% VAT')
  t.equal(await page.evaluate('document.documentElement.scrollWidth'), 360)
})

t.test('htmlSafe output stays data', async (t) => {
  const text = '</script><script>window.escaped = true</script><!--\'"'
  const app = await sessionApp(t)
  app.get('/', (request, reply) => reply.type('text/html').send(`<script>text = ${app.json.htmlSafe(text)}</script>`))

  const page = await newPage(t)
  await page.goto(await listen(app))
  t.equal(await page.evaluate('window.text'), text)
  t.equal(await page.evaluate('window.escaped'), undefined)
})

t.test('the largest cookie that we allow is really kept', async (t) => {
  // With no attributes, the whole limit goes to the name and value, which is what browsers count.
  const app = await sessionApp(t, { cookieName: 's', cookie: { httpOnly: false, sameSite: false } })
  const noise = Buffer.from(crypto.getRandomValues(new Uint8Array(4000))).toString('base64')
  app.get('/set/:length', async ({ session, params }) => {
    session.text = noise.slice(0, params.length)
    return 'set'
  })
  app.get('/get', async ({ session }) => String(session.text?.length))
  const origin = await listen(app)

  let length = noise.length
  while ((await app.inject(`/set/${length}`)).statusCode !== 200) length--

  const page = await newPage(t)
  const line = await (await page.goto(`${origin}/set/${length}`)).headerValue('set-cookie')
  t.ok(line.length > 4088 && line.length <= 4093, `the line is ${line.length} bytes`)
  t.equal((await page.goto(`${origin}/set/${noise.length}`)).status(), 500)

  const kept = await (await page.goto(`${origin}/get`)).text()
  t.equal(kept, String(length), 'and it outlives a session that was too large')
})
