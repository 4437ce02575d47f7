/** Asks the server for JSON, and throws the server's own message if it refuses. */
export async function fetchJson (path, { method = 'GET', headers = {}, body } = {}) {
  const request = { method, headers }
  if (body !== undefined) {
    request.headers = { ...headers, 'content-type': 'application/json' }
    request.body = JSON.stringify(body)
  }

  const response = await fetch(path, request)
  const answer = await response.json()
  if (!response.ok) throw new Error(answer.message)

  return answer
}

/** Runs a task, and shows in that part of the page why it failed, if it did. */
export async function attempt (section, task) {
  const problem = section.querySelector('.problem')
  problem.textContent = ''
  try {
    await task()
  } catch (error) {
    problem.textContent = `That did not work: ${error.message}`
  }
}
