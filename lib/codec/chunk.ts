// All text is built in this one buffer, which is emptied into a string whenever it fills.
// It never moves or grows, so the compiler treats its address and length as constants.
// Writers take the position to write at, and return the position after what they wrote.
import { endianness } from 'node:os'

/** The most that may be written after one {@link makeRoom}. */
export const ROOM = 2048
const FULL = 16 * 1024
const CAPACITY = FULL + ROOM

/** `latin1Slice` is the native method behind `toString('latin1')`, without its argument handling. */
type Bytes = Buffer & { latin1Slice (start: number, end: number): string }

/** One byte for each UTF-16 code unit, because turning UTF-8 into a string is slow. */
const bytes = Buffer.allocUnsafeSlow(CAPACITY) as Bytes

/** Take these into constants of your own module: the compiler does not fold an exported binding. */
export const BUFFER = { bytes, view: new DataView(bytes.buffer) }

/** The code units that do not fit a byte, each below its position: `position << 16 | unit`. */
const wideUnits = new Int32Array(CAPACITY)
const units = new Uint16Array(CAPACITY)

interface Progress {
  isWriting: boolean
  /** The text that has left the buffer. */
  pieces: string[] | undefined
  piecesLength: number
  wideCount: number
}

const progress: Progress = { isWriting: false, pieces: undefined, piecesLength: 0, wideCount: 0 }

/** A text that waits while a getter or `default` calls `dumps`. */
interface WaitingText {
  progress: Progress
  bytes: string
  wideUnits: Int32Array
}

/** Starts a text at position 0. Hand the result to {@link endText}, whatever happens. */
export function beginText (): WaitingText | undefined {
  const waiting = progress.isWriting ? setAside() : undefined
  progress.isWriting = true
  return waiting
}

/** The whole text, which ends at `end`. */
export function textUpTo (end: number): string {
  if (progress.pieces === undefined) return bufferedText(end)
  flush(end)
  return progress.pieces.join('')
}

/** Forgets the text, and goes on with the one that was waiting. */
export function endText (waiting: WaitingText | undefined): void {
  if (waiting === undefined) return clearProgress()
  bytes.write(waiting.bytes, 'latin1')
  wideUnits.set(waiting.wideUnits)
  Object.assign(progress, waiting.progress)
}

/** Only the interrupted writer knows its position, so the whole buffer is kept. */
function setAside (): WaitingText {
  const waiting = {
    progress: { ...progress },
    bytes: bytes.latin1Slice(0, CAPACITY),
    wideUnits: wideUnits.slice(0, progress.wideCount)
  }
  clearProgress()
  return waiting
}

function clearProgress (): void {
  progress.isWriting = false
  progress.pieces = undefined
  progress.piecesLength = 0
  progress.wideCount = 0
}

/** A position with {@link ROOM} free bytes after it. */
export function makeRoom (at: number): number {
  return at < FULL ? at : flush(at)
}

/** Writes one ASCII character. */
export function writeByte (at: number, code: number): number {
  const start = makeRoom(at)
  bytes[start] = code
  return start + 1
}

/** Writes any code unit, where there is room for it. */
export function writeUnit (at: number, unit: number): number {
  bytes[at] = unit
  if (unit > 0xff) {
    wideUnits[progress.wideCount] = (at << 16) | unit
    progress.wideCount++
  }
  return at + 1
}

/** Adds finished text without copying it. */
export function writePiece (at: number, text: string): number {
  flush(at)
  addPiece(text)
  return 0
}

/** Where `at` lies in the whole text. Unlike `at`, this stays true when the buffer is emptied. */
export function markOf (at: number): number {
  return progress.piecesLength + at
}

/** Takes back everything that was written after `mark`. */
export function rewindTo (mark: number): number {
  while (progress.piecesLength > mark) {
    const last = progress.pieces!.pop()!
    progress.piecesLength -= last.length
    if (progress.piecesLength < mark) addPiece(last.slice(0, mark - progress.piecesLength))
  }

  const at = mark - progress.piecesLength
  while (progress.wideCount > 0 && wideUnits[progress.wideCount - 1]! >> 16 >= at) progress.wideCount--
  return at
}

function flush (at: number): number {
  addPiece(bufferedText(at))
  progress.wideCount = 0
  return 0
}

function addPiece (text: string): void {
  progress.pieces ??= []
  progress.pieces.push(text)
  progress.piecesLength += text.length
}

function bufferedText (end: number): string {
  const { wideCount } = progress
  if (wideCount === 0) return bytes.latin1Slice(0, end)

  units.set(bytes.subarray(0, end))
  for (let i = 0; i < wideCount; i++) {
    const placedUnit = wideUnits[i]!
    units[placedUnit >> 16] = placedUnit & 0xffff
  }

  const unitBytes = Buffer.from(units.buffer, 0, 2 * end)
  /* c8 ignore next -- needs a big-endian machine */
  return (endianness() === 'BE' ? unitBytes.swap16() : unitBytes).toString('utf16le')
}
