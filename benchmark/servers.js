import { fork } from 'node:child_process'
import { once } from 'node:events'

/** Forks a server that sends its URL. `ask()` gets its next message, and `stop()` ends it and waits. */
export async function forkServer (file, args, execArgv = []) {
  const child = fork(new URL(file, import.meta.url), args, { execArgv })
  const answer = async () => (await once(child, 'message', { signal: AbortSignal.timeout(60_000) }))[0]
  return { url: await answer(), ask: () => child.send('measure') && answer(), stop: () => Promise.all([once(child, 'exit'), child.disconnect()]) }
}

/** The server for limits.js and soak.js, with its heap capped. If it has crashed, `stop()` throws. */
export async function startStressServer () {
  const { url, ask, stop } = await forkServer('stress-server.js', [], ['--max-old-space-size=256', '--expose-gc'])
  return { port: Number(new URL(url).port), retained: ask, stop }
}
