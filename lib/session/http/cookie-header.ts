/** One cookie: a name, then optionally a quoted value, or else a bare value up to the next semicolon. */
const PAIR = /([^=;]*)(?:=\s*(?:"((?:[^\\"]|\\.)*)"\s*(?=;|$)|([^;]*)))?;?/g

/** The first cookie of that name in a Cookie header. It is read as Werkzeug reads it, so Flask sees the same one. */
export function readCookie (header: string | undefined, name: string): string | undefined {
  if (header === undefined || !header.includes(name)) return undefined

  PAIR.lastIndex = 0
  while (PAIR.lastIndex < header.length) {
    const [, key, quoted, bare = ''] = PAIR.exec(header)!
    if (key!.trim() !== name) continue
    if (quoted !== undefined) return unescape(quoted)

    const value = bare.trim()
    const hasQuotes = value.length >= 2 && value.startsWith('"') && value.endsWith('"')
    return hasQuotes ? unescape(value.slice(1, -1)) : value
  }
  return undefined
}

function unescape (text: string): string {
  return text.replace(/\\([0-3][0-7]{2}|.)/g, (_, escaped: string) => {
    return escaped.length === 1 ? escaped : String.fromCharCode(parseInt(escaped, 8))
  })
}
