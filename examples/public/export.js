import { readLines } from './read-lines.js'
import { attempt } from './shared.js'

const ROWS_PER_UPDATE = 500

const section = document.querySelector('#export')
const startButton = section.querySelector('#start-export')
const stopButton = section.querySelector('#stop-export')
const status = section.querySelector('[role=status]')

/** Stops the export that is running. */
let stopper

function showProgress (count, line) {
  section.querySelector('#row-count').textContent = count.toLocaleString('en')
  section.querySelector('progress').value = count
  section.querySelector('#latest-line').textContent = line
  section.querySelector('figure').hidden = count === 0
}

/** Only one of the two buttons works at a time. The keyboard's focus goes over to it. */
function switchButtons (from, to) {
  const hadFocus = document.activeElement === from
  from.disabled = true
  to.disabled = false
  if (hadFocus) to.focus()
}

async function runExport () {
  stopper = new AbortController()
  const { signal } = stopper
  let count = 0
  let latest = ''

  switchButtons(startButton, stopButton)
  showProgress(count, latest)
  status.textContent = 'Receiving…'
  try {
    for await (const line of readLines(await fetch('/orders.jsonl', { signal }))) {
      count++
      latest = line
      if (count % ROWS_PER_UPDATE === 0) showProgress(count, latest)
    }
    status.textContent = `All ${count.toLocaleString('en')} have arrived.`
  } catch (error) {
    status.textContent = `Stopped after ${count.toLocaleString('en')}.`
    if (!signal.aborted) throw error
  } finally {
    showProgress(count, latest)
    switchButtons(stopButton, startButton)
  }
}

startButton.addEventListener('click', () => attempt(section, runExport))
stopButton.addEventListener('click', () => stopper.abort())
