// For a runtime without Temporal: classes with its names, which hold their text and do no arithmetic.
// They take the tag through its branches there. The same tests meet the real Temporal on Node 26.
export const DURATION_UNITS = [
  'years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds', 'milliseconds', 'microseconds', 'nanoseconds'
]

function textClass (name, pattern) {
  return class {
    constructor (text) {
      this.text = text
    }

    static from (text) {
      const match = pattern.exec(text)
      if (match === null) throw new RangeError(`Not a ${name}`)
      return new this(match[0])
    }

    get [Symbol.toStringTag] () {
      return `Temporal.${name}`
    }

    get offset () {
      return /([+-][\d:]+)\[/.exec(this.text)[1]
    }

    toString () {
      return this.text
    }
  }
}

class Duration {
  constructor (...amounts) {
    for (const [index, unit] of DURATION_UNITS.entries()) this[unit] = amounts[index] ?? 0
  }

  static from (amounts) {
    return new Duration(...DURATION_UNITS.map((unit) => amounts[unit]))
  }

  get [Symbol.toStringTag] () {
    return 'Temporal.Duration'
  }
}

export const STAND_IN = {
  Instant: textClass('Instant', /^.+Z$/),
  ZonedDateTime: textClass('ZonedDateTime', /^[^[]+\[(?!Mars).+\]$/),
  PlainDate: textClass('PlainDate', /^\d{4}-\d\d-\d\d(?:\[.+\])?/),
  PlainTime: textClass('PlainTime', /^[\d:.]+$/),
  PlainDateTime: textClass('PlainDateTime', /^.+T.+$/),
  PlainYearMonth: textClass('PlainYearMonth', /^\d{4}-\d\d/),
  PlainMonthDay: textClass('PlainMonthDay', /^\d\d-\d\d$/),
  Duration
}
