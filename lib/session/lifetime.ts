import { invalidOption } from '../errors.js'
import { rule } from '../option-rules.js'
import type { Fields } from '../values/objects.js'

/** The two options that limit a session's life, in seconds. */
export interface LifetimeSettings {
  lifetime: number | ((data: Fields) => number)
  maxLifetime: number | undefined
}

/** The period for which one session is valid. Times are Unix milliseconds. */
export interface Term {
  /** Seconds from `renewedAt`. */
  lifetime: number
  renewedAt: number
  /** When the session began, for `maxLifetime`. Missing if it was saved without that option. */
  beganAt: number | undefined
}

const MAX_SECONDS = 1e10

export const SECONDS = rule(`a whole number of seconds, from 1 to ${MAX_SECONDS}`, (value) => {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MAX_SECONDS
})

/** The lifetime of a session that holds `data`. */
export function lifetimeOf (data: Fields, { lifetime }: LifetimeSettings): number {
  if (typeof lifetime === 'number') return lifetime

  const seconds = lifetime(data)
  if (!SECONDS.accepts(seconds)) throw invalidOption('session.lifetime', `must return ${SECONDS.expected}.`)
  return seconds
}

/** A term that starts now. If `beganAt` is missing, the count for `maxLifetime` starts now too. */
export function termFromNow (lifetime: number, beganAt: number | undefined, { maxLifetime }: LifetimeSettings): Term {
  const now = Date.now()
  return { lifetime, renewedAt: now, beganAt: maxLifetime === undefined ? beganAt : beganAt ?? now }
}

/** When a session ends unless it is renewed. */
export function endOf ({ lifetime, renewedAt, beganAt }: Term, { maxLifetime }: LifetimeSettings): number {
  const idleEnd = renewedAt + lifetime * 1000
  if (maxLifetime === undefined || beganAt === undefined) return idleEnd

  return Math.min(idleEnd, beganAt + maxLifetime * 1000)
}
