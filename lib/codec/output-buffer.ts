// The encoder's shared output buffer, which is flushed to a string whenever it fills.
// It never moves or grows, so V8's optimizing compiler treats its address and length as constants.
// Writers take the position to write at, and return the position after what they wrote.
import { endianness } from 'node:os'

/** The most bytes that may be written after one call of {@link makeRoom}. */
export const ROOM = 2048
const FLUSH_THRESHOLD = 16 * 1024
const CAPACITY = FLUSH_THRESHOLD + ROOM

/** `latin1Slice` is the native method behind `toString('latin1')`, without its argument handling. */
type Bytes = Buffer & { latin1Slice (start: number, end: number): string }

/** One byte for each UTF-16 code unit, because turning UTF-8 into a string is slow. */
const bytes = Buffer.allocUnsafeSlow(CAPACITY) as Bytes

/** Destructure this into constants of the importing module: V8 does not constant-fold an exported binding. */
export const BUFFER = { bytes, view: new DataView(bytes.buffer) }

/** The buffered code units above 0xFF, each packed with its position: `position << 16 | unit`. */
const wideUnits = new Int32Array(CAPACITY)
const units = new Uint16Array(CAPACITY)

interface TextState {
  isWriting: boolean
  /** The output that precedes the buffer's content. */
  pieces: string[] | undefined
  piecesLength: number
  wideCount: number
}

const state: TextState = { isWriting: false, pieces: undefined, piecesLength: 0, wideCount: 0 }

/** An unfinished text, saved while a getter or `default` makes a nested `dumps` call. */
interface SuspendedText {
  state: TextState
  bytes: string
  wideUnits: Int32Array
}

/** Starts a text at position 0, suspending any unfinished one. Pass the result to {@link endText} in a `finally`. */
export function beginText (): SuspendedText | undefined {
  const suspended = state.isWriting ? suspend() : undefined
  state.isWriting = true
  return suspended
}

/** The whole text: the flushed pieces, then the buffer up to position `end`. */
export function textUpTo (end: number): string {
  if (state.pieces === undefined) return bufferedText(end)
  flush(end)
  return state.pieces.join('')
}

/** Discards the current text, and resumes the suspended text if there is one. */
export function endText (suspended: SuspendedText | undefined): void {
  if (suspended === undefined) return resetState()
  bytes.write(suspended.bytes, 'latin1')
  wideUnits.set(suspended.wideUnits)
  Object.assign(state, suspended.state)
}

/** Saves the whole buffer, because only the interrupted writer knows how much of it is in use. */
function suspend (): SuspendedText {
  const suspended = {
    state: { ...state },
    bytes: bytes.latin1Slice(0, CAPACITY),
    wideUnits: wideUnits.slice(0, state.wideCount)
  }
  resetState()
  return suspended
}

function resetState (): void {
  state.isWriting = false
  state.pieces = undefined
  state.piecesLength = 0
  state.wideCount = 0
}

/** Returns a position with {@link ROOM} free bytes after it: `at`, or 0 after a flush. */
export function makeRoom (at: number): number {
  return at < FLUSH_THRESHOLD ? at : flush(at)
}

/** Writes one ASCII character. */
export function writeByte (at: number, code: number): number {
  const start = makeRoom(at)
  bytes[start] = code
  return start + 1
}

/** Writes any UTF-16 code unit. The caller must have made room. */
export function writeUnit (at: number, unit: number): number {
  bytes[at] = unit
  if (unit > 0xff) {
    wideUnits[state.wideCount] = (at << 16) | unit
    state.wideCount++
  }
  return at + 1
}

/** Flushes the buffer, and appends `text` without copying it. */
export function writePiece (at: number, text: string): number {
  flush(at)
  addPiece(text)
  return 0
}

/** The offset of buffer position `at` in the whole text. Unlike `at`, the offset stays valid after a flush. */
export function offsetOf (at: number): number {
  return state.piecesLength + at
}

/** Discards everything written after `offset`, which came from {@link offsetOf}. Returns the position to write at. */
export function rewindTo (offset: number): number {
  while (state.piecesLength > offset) {
    const last = state.pieces!.pop()!
    state.piecesLength -= last.length
    if (state.piecesLength < offset) addPiece(last.slice(0, offset - state.piecesLength))
  }

  const at = offset - state.piecesLength
  while (state.wideCount > 0 && wideUnits[state.wideCount - 1]! >> 16 >= at) state.wideCount--
  return at
}

function flush (at: number): number {
  addPiece(bufferedText(at))
  state.wideCount = 0
  return 0
}

function addPiece (text: string): void {
  state.pieces ??= []
  state.pieces.push(text)
  state.piecesLength += text.length
}

function bufferedText (end: number): string {
  const { wideCount } = state
  if (wideCount === 0) return bytes.latin1Slice(0, end)

  units.set(bytes.subarray(0, end))
  for (let i = 0; i < wideCount; i++) {
    const packed = wideUnits[i]!
    units[packed >> 16] = packed & 0xffff
  }

  const unitBytes = Buffer.from(units.buffer, 0, 2 * end)
  /* c8 ignore next -- needs a big-endian machine */
  return (endianness() === 'BE' ? unitBytes.swap16() : unitBytes).toString('utf16le')
}
