// The example and the cookie limit in a real browser: `chromium` on PATH, or the program in CHROMIUM.
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import t from 'tap'
import { listen } from '../helpers/app.js'
import { startExample } from '../helpers/processes.js'
import { sessionApp } from '../helpers/sessions.js'

const executablePath = process.env.CHROMIUM ?? process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium')).find(existsSync)
if (executablePath === undefined) throw new Error('No chromium was found on PATH. Install it, or set CHROMIUM.')

const browser = await chromium.launch({ executablePath, args: ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'] })
t.teardown(() => browser.close())

async function openExample (t, url?) {
  url ??= (await startExample(t)).url
  const page = await browser.newPage()
  await page.goto(url)
  const press = (name) => Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).click()])
  const logIn = async (user) => {
    await page.getByLabel('Name').fill(user)
    await press('Log in')
  }
  return { url, page, press, logIn, status: () => page.locator('#status').textContent() }
}

t.test('log in, reload and log out', async (t) => {
  const { page, press, logIn, status } = await openExample(t)
  t.equal(await status(), 'Logged out')
  await logIn('Zoë')
  await press('Add tea')
  await page.reload()
  t.equal(await status(), 'Zoë has 1 in the cart')
  t.equal(await page.evaluate('document.cookie'), '', 'scripts cannot read the cookie')
  await press('Log out')
  t.strictSame([await status(), await page.context().cookies()], ['Logged out', []])
})

t.test('log out everywhere ends the login in another browser, and no one else\'s', async (t) => {
  const laptop = await openExample(t)
  const [phone, other] = [await openExample(t, laptop.url), await openExample(t, laptop.url)]
  for (const [device, user] of [[laptop, 'ada'], [phone, 'ada'], [other, 'grace']]) await device.logIn(user)
  await laptop.press('Log out everywhere')
  for (const { page } of [phone, other]) await page.reload()
  t.strictSame(await Promise.all([laptop, phone, other].map(({ status }) => status())), ['Logged out', 'Logged out', 'grace has 0 in the cart'])
})

t.test('htmlSafe output stays data', async (t) => {
  const { page, logIn, status } = await openExample(t)
  const user = '</script><script>window.escaped = true</script><!--\'"'
  await logIn(user)
  t.strictSame([await status(), await page.evaluate('window.escaped')], [`${user} has 0 in the cart`, undefined])
})

t.test('the largest cookie that we allow is really kept', async (t) => {
  // With no attributes, the whole limit goes to the name and value, which is what browsers count.
  const app = await sessionApp(t, { cookieName: 's', cookie: { httpOnly: false, sameSite: false } })
  const noise = Buffer.from(crypto.getRandomValues(new Uint8Array(4000))).toString('base64')
  app.get('/set/:length', async ({ session, params }) => { session.text = noise.slice(0, params.length); return 'set' })
  app.get('/get', async ({ session }) => String(session.text?.length))
  const url = await listen(app)
  let length = noise.length
  while ((await app.inject(`/set/${length}`)).statusCode !== 200) length--

  const page = await browser.newPage()
  const line = await (await page.goto(`${url}/set/${length}`)).headerValue('set-cookie')
  t.ok(line.length > 4088 && line.length <= 4093, `the line is ${line.length} bytes`)
  t.equal((await page.goto(`${url}/set/${noise.length}`)).status(), 500)
  t.equal(await (await page.goto(`${url}/get`)).text(), String(length), 'and it outlives a session that was too large')
})
