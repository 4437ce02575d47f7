import { randomUUID } from 'node:crypto'

const MARK = randomUUID()
const MARKED = new RegExp(`"${MARK}([-+.\\deE]+)"`, 'g')

/** A JSON number with more digits than a double holds. */
export class ExactNumber {
  constructor (readonly digits: string) {}

  /** Gives other JSON libraries a marked string, which {@link restoreExactNumbers} turns back into a number. */
  toJSON (): string {
    return MARK + this.digits
  }

  toString (): string {
    return this.digits
  }
}

/** Parses `digits` as a primitive number if that prints with the same digits, or else as an {@link ExactNumber}. */
export function exactNumber (digits: string): number | ExactNumber {
  const number = Number(digits)
  return String(number) === digits ? number : new ExactNumber(digits)
}

/** Undoes {@link ExactNumber.toJSON} in finished JSON text. */
export function restoreExactNumbers (text: string): string {
  return text.replace(MARKED, '$1')
}

/** The finite double nearest to a number of any size, for validators that handle only doubles. */
export function nearestDouble (number: bigint | string): number {
  const belowInfinity = Math.min(Number(number), Number.MAX_VALUE)
  return Math.max(belowInfinity, -Number.MAX_VALUE)
}
