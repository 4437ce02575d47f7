/** A name, then maybe a value: quoted if the closing quote ends it, and otherwise up to the next semicolon. */
const PAIR = /([^=;]*)(?:=\s*(?:"((?:[^\\"]|\\.)*)"\s*(?=;|$)|([^;]*)))?;?/g

/** The first cookie of that name in a Cookie header, read as Werkzeug reads it, so that Flask and we see the same session. */
export function readCookie (header: string | undefined, name: string): string | undefined {
  if (header === undefined || !header.includes(name)) return undefined
  PAIR.lastIndex = 0
  while (PAIR.lastIndex < header.length) {
    const [, key, quoted, bare = ''] = PAIR.exec(header)!
    if (key!.trim() !== name) continue
    const value = quoted === undefined ? bare.trim() : `"${quoted}"`
    return value.length >= 2 && value.startsWith('"') && value.endsWith('"') ? unescape(value.slice(1, -1)) : value
  }
  return undefined
}

function unescape (text: string): string {
  return text.replace(/\\([0-3][0-7]{2}|.)/g, (_, escaped: string) => escaped.length === 1 ? escaped : String.fromCharCode(parseInt(escaped, 8)))
}
