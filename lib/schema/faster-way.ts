// Which of two ways to make text is faster depends on the data, the provider and the version of Node, and no look at
// the schema can tell. So now and then both are timed on a few values, and the faster one is used until the next trial.
import { performance } from 'node:perf_hooks'

/** The turns of a trial go to each way in turn. The best of three counts, since any one may be interrupted. */
const TRIAL_TURNS = 6
/** Trials grow rarer as the engine settles on its fastest code. */
const FIRST_INTERVAL = 8
const LAST_INTERVAL = 1024

export type Way = 0 | 1

/** Chooses between two ways that give the same text. Until the first trial it takes way 0. */
export class FasterWay {
  #faster: Way = 0
  #interval = FIRST_INTERVAL
  #turnsUntilTrial = FIRST_INTERVAL
  #trialTurn = 0
  /** Each way's best time for a character, in the trial that is under way. */
  #bestTimes: [number, number] = [Infinity, Infinity]

  /** The way for the next value, or `undefined` if that is to be given to {@link trial}. */
  next (): Way | undefined {
    if (this.#turnsUntilTrial === 0) return undefined

    this.#turnsUntilTrial--
    return this.#faster
  }

  /** Has `makeText` take the way whose turn it is, and times it. */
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
