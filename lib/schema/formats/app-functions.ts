// The functions that an app gives for a format, in the options `revive` and `send`.
import { isThenable } from '../../codec/convert.js'
import { invalidOptionResult } from '../../errors.js'
import { isObject } from '../../values/objects.js'

/** Converts a request's text, or a number's digits, into the value that the handler gets. */
export type ReviveFunction = (text: string) => unknown

/**
 * Converts a value in a response into the text to send.
 * The parameter is `any`, so that the app's function can declare the type that its handlers send.
 */
export type SendFunction = (value: any) => string

/** Whether an app's function has returned a promise. Its rejection is then ignored, since nobody can await it. */
export function dismissIfPromise (result: unknown): boolean {
  const isPromise = isObject(result) && isThenable(result)
  if (isPromise) Promise.resolve(result).catch(() => {})
  return isPromise
}

/** Wraps the app's `send` function: it is not given `null`, and must return a string. */
export function checkedSender (format: string, send: SendFunction): (value: unknown) => string {
  return (value) => {
    // Stock Fastify sends empty text for null where the schema allows no null.
    if (value === null || value === undefined) return ''

    const text: unknown = send(value)
    if (typeof text === 'string') return text
    throw invalidOptionResult(`send.${format}`, dismissIfPromise(text) ? 'must not be async' : 'must return a string')
  }
}
