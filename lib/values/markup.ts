import { createEscaper } from './escaper.js'
import { isObject } from './objects.js'

/** An object that can give its own HTML, by the convention of Python's markupsafe. */
export interface HasHtml {
  __html__ (): unknown
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', "'": '&#39;', '"': '&#34;' }
const escapeHtml = createEscaper(Object.keys(ENTITIES).join(''), (character) => ENTITIES[character]!)

/**
 * Text that is safe to put in HTML as it is.
 *
 * @example
 * `${Markup.escape('<b>')}` // '&lt;b&gt;'
 */
export class Markup extends String {
  /** Marks `html` as safe, without escaping it. */
  constructor (html: string | HasHtml = '') {
    super(hasHtml(html) ? html.__html__() : html)
  }

  /** Escapes `&`, `<`, `>` and quotes. A value with `__html__()` is already safe and is kept. */
  static escape (text: unknown): Markup {
    return new Markup(hasHtml(text) ? text : escapeHtml(String(text)))
  }

  /** The HTML. */
  __html__ (): string {
    return this.toString()
  }
}

// Extending `String` puts V8's `String.prototype` in dictionary mode, which slows every string method in the process.
// Enumerating the keys of an instance makes it fast again.
for (const _key in new Markup('a')); // eslint-disable-line @typescript-eslint/no-unused-vars

/** Whether `value` has an `__html__()` method. */
export function hasHtml (value: unknown): value is HasHtml {
  return isObject(value) && typeof value.__html__ === 'function'
}
