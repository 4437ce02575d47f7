// Names come from users, so they only ever go into `textContent` and attributes, never into HTML.
import { attempt, fetchJson } from './shared.js'

const section = document.querySelector('#account')
const status = section.querySelector('[role=status]')
const form = section.querySelector('form')
const loggedIn = section.querySelector('#logged-in')

let isBusy = false

/** Takes a new CSRF token each time, since a login or logout in any tab ends the old ones. */
async function send (method, path, body) {
  const { csrfToken } = await fetchJson('/csrf-token')
  await fetchJson(path, { method, body, headers: { 'csrf-token': csrfToken } })
}

function logIn () {
  const { user, device, remember } = form.elements
  return send('POST', '/login', { user: user.value, device: device.value, remember: remember.checked })
}

function logOut ({ isCurrent, handle }) {
  if (isCurrent) return send('POST', '/logout')

  return send('DELETE', `/devices/${encodeURIComponent(handle)}`)
}

function deviceRow (device) {
  const since = new Date(device.since).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'short' })
  const row = document.querySelector('#device').content.cloneNode(true)
  row.querySelector('.name').textContent = device.name
  row.querySelector('.since').textContent = since
  if (!device.remember) row.querySelector('.remembered').remove()
  if (!device.isCurrent) row.querySelector('.badge').remove()

  const button = row.querySelector('button')
  button.setAttribute('aria-label', `Log out ${device.name}`)
  button.addEventListener('click', () => act(() => logOut(device)))
  return row
}

async function showAccount () {
  const { user } = await fetchJson('/me')
  const isLoggedIn = user !== null
  const devices = isLoggedIn ? await fetchJson('/devices') : []

  status.textContent = isLoggedIn ? `Logged in as ${user}` : 'Not logged in'
  loggedIn.querySelector('ul').replaceChildren(...devices.map(deviceRow))
  loggedIn.hidden = !isLoggedIn
  form.hidden = isLoggedIn
}

/** Makes one change at a time. Even if it fails, the page then shows what the server knows. */
async function act (change) {
  if (isBusy) return

  isBusy = true
  await attempt(section, () => change().finally(showAccount))
  isBusy = false

  // The button that was pressed may be gone.
  status.focus()
}

// After the first half of a double click, another button can be under the pointer, such as the next device's.
section.addEventListener('click', (event) => {
  const isRepeat = event.detail > 1 && event.target.matches('button')
  if (!isRepeat) return

  event.preventDefault()
  event.stopPropagation()
}, { capture: true })

form.addEventListener('submit', (event) => {
  event.preventDefault()
  act(logIn)
})
section.querySelector('#refresh').addEventListener('click', () => attempt(section, showAccount))
section.querySelector('#logout-everywhere').addEventListener('click', () => {
  act(() => send('POST', '/logout-everywhere'))
})

attempt(section, showAccount)
