import { attempt, fetchJson } from './shared.js'

const section = document.querySelector('#invoice')
const form = section.querySelector('form')
const result = section.querySelector('dl')

async function preview () {
  result.hidden = true

  const body = { date: form.elements.date.value, amount: form.elements.amount.value.trim() }
  const { types, dueOn, total } = await fetchJson('/invoices/preview', { method: 'POST', body })

  section.querySelector('#date-type').textContent = types.date
  section.querySelector('#amount-type').textContent = types.amount
  section.querySelector('#due-on').textContent = dueOn
  section.querySelector('#total').textContent = total
  result.hidden = false
}

form.addEventListener('submit', (event) => {
  event.preventDefault()
  attempt(section, preview)
})
