import { randomUUID } from 'node:crypto'

const MARK = randomUUID()
const MARKED = new RegExp(`"${MARK}([-+.\\deE]+)"`, 'g')

/** A JSON number with more digits than a double holds. */
export class ExactNumber {
  constructor (readonly digits: string) {}

  /** Other JSON libraries write this marked string, which {@link restoreExactNumbers} turns back into a number. */
  toJSON (): string {
    return MARK + this.digits
  }

  toString (): string {
    return this.digits
  }
}

/** The number that `digits` spell: a primitive wherever that is written with the same digits. */
export function exactNumber (digits: string): number | ExactNumber {
  const number = Number(digits)
  return String(number) === digits ? number : new ExactNumber(digits)
}

/** Undoes {@link ExactNumber.toJSON} in finished JSON text. */
export function restoreExactNumbers (text: string): string {
  return text.replace(MARKED, '$1')
}

/** The finite double that is nearest to a number of any size, for a check that knows only doubles. */
export function nearestDouble (number: bigint | string): number {
  const belowInfinity = Math.min(Number(number), Number.MAX_VALUE)
  return Math.max(belowInfinity, -Number.MAX_VALUE)
}
