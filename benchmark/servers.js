import { fork } from 'node:child_process'
import { once } from 'node:events'

const LONGEST_WAIT = 60_000

/**
 * Forks a server, and waits for its first message, which is its URL if it listens.
 * `ask()` sends it a message and gives its answer. `stop()` ends it and waits.
 */
export async function forkServer (file, args, execArgv = []) {
  const child = fork(new URL(file, import.meta.url), args, { execArgv })
  const exited = new AbortController()
  child.on('exit', () => exited.abort(new Error(`${file} has ended`)))

  async function nextMessage () {
    const signal = AbortSignal.any([exited.signal, AbortSignal.timeout(LONGEST_WAIT)])
    const [message] = await once(child, 'message', { signal })
    return message
  }

  return {
    url: await nextMessage(),
    pid: child.pid,
    ask (message = 'measure') {
      child.send(message)
      return nextMessage()
    },
    async stop () {
      exited.signal.throwIfAborted()
      child.disconnect()
      await once(child, 'exit')
    }
  }
}

/** The server for limits.js and soak.js, with its heap capped. If it has crashed, `stop()` throws. */
export async function startStressServer () {
  const { url, ask, stop } = await forkServer('stress-server.js', [], ['--max-old-space-size=256', '--expose-gc'])
  return { port: Number(new URL(url).port), retained: ask, stop }
}
