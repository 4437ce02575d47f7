// Picks the faster of two ways to make the same text. That depends on the data, the provider and the Node version,
// not just on the schema. So a periodic trial times both on a few values, and the winner is used until the next trial.
import { performance } from 'node:perf_hooks'

/** A trial alternates between the ways. Each way's best of three counts, since any single run may be interrupted. */
const TRIAL_TURNS = 6
/** Trials grow rarer as V8 settles on its optimized code. */
const FIRST_INTERVAL = 8
const LAST_INTERVAL = 1024

export type Way = 0 | 1

/** Chooses between two ways that give the same text. Until the first trial it takes way 0. */
export class FasterWay {
  #faster: Way = 0
  #interval = FIRST_INTERVAL
  #turnsUntilTrial = FIRST_INTERVAL
  #trialTurn = 0
  /** Each way's best time per character in the current trial. */
  #bestTimes: [number, number] = [Infinity, Infinity]

  /** The way to use for the next value, or `undefined` if the caller must call {@link trial} instead. */
  next (): Way | undefined {
    if (this.#turnsUntilTrial === 0) return undefined

    this.#turnsUntilTrial--
    return this.#faster
  }

  /** Calls `makeText` with the way whose turn it is, and times the call. */
  trial (makeText: (way: Way) => string, clock: { now (): number } = performance): string {
    const way = this.#trialTurn % 2 as Way
    const start = clock.now()
    const text = makeText(way)
    const time = (clock.now() - start) / text.length

    this.#bestTimes[way] = Math.min(this.#bestTimes[way], time)
    this.#trialTurn++
    if (this.#trialTurn === TRIAL_TURNS) this.#endTrial()
    return text
  }

  #endTrial (): void {
    this.#faster = this.#bestTimes[1] < this.#bestTimes[0] ? 1 : 0
    this.#interval = Math.min(2 * this.#interval, LAST_INTERVAL)
    this.#turnsUntilTrial = this.#interval
    this.#trialTurn = 0
    this.#bestTimes = [Infinity, Infinity]
  }
}
