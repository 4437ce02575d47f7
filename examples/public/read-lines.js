/**
 * Reads JSON Lines, and throws if the response breaks off. A chunk can end in the middle of a line or of a character.
 * Each line is given as text, since JSON.parse would round an id beyond 2^53.
 */
export async function * readLines (response) {
  if (!response.ok) throw new Error(`The server answered ${response.status}.`)

  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
  let unfinished = ''
  try {
    while (true) {
      // This throws if the connection is broken.
      const { done, value } = await reader.read()
      if (done) break

      const lines = value.split('\n')
      lines[0] = unfinished + lines[0]
      unfinished = lines.pop()
      yield * lines
    }
  } finally {
    // Hangs up if you leave your loop early.
    await reader.cancel()
  }

  if (unfinished !== '') throw new Error('The response ended in the middle of a line.')
}
