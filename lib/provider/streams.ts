// The stream and file I/O behind a provider's `dump` and `load`.
import type { FileHandle } from 'node:fs/promises'
import { finished, type Writable } from 'node:stream'
import { toBuffer, type JSONInput } from '../codec/text.js'
import { invalidArgument } from '../errors.js'
import { isObject } from '../values/objects.js'

/** Where `dump` writes. */
export type DumpTarget = Writable | FileHandle

/** Where `load` reads: a `Readable`, a web stream, any async iterable or a `FileHandle`. */
export type LoadSource = AsyncIterable<string | Uint8Array> | { getReader (): unknown } | FileHandle

const CHUNK_SIZE = 64 * 1024

/** Writes `text` as UTF-8, a chunk at a time, and leaves the target open. */
export async function writeText (text: string, target: DumpTarget): Promise<void> {
  if (hasMethod(target, 'writeFile')) return await (target as FileHandle).writeFile(text)

  const isWritable = hasMethod(target, 'write') && hasMethod(target, 'on')
  if (!isWritable) throw invalidArgument('dump() writes to a Writable or a FileHandle.')
  await writeInChunks(Buffer.from(text), target as Writable)
}

function writeInChunks (bytes: Buffer, stream: Writable): Promise<void> {
  return new Promise((resolve, reject) => {
    // After a failure the listener stays attached, to handle the 'error' event that follows a failed write.
    const stopWatching = finished(stream, { readable: false }, (error) => {
      if (error) reject(error)
    })

    function writeFrom (start: number): void {
      if (start >= bytes.length) {
        stopWatching()
        return resolve()
      }
      const end = start + CHUNK_SIZE
      stream.write(bytes.subarray(start, end), (error) => {
        if (error) reject(error)
        else writeFrom(end)
      })
    }
    writeFrom(0)
  })
}

/** Reads to the end. Bytes are joined before decoding, since a character may span two chunks. */
export async function readAll (source: LoadSource): Promise<JSONInput> {
  if (hasMethod(source, 'readFile')) return await (source as FileHandle).readFile()
  if (!hasMethod(source, Symbol.asyncIterator)) {
    throw invalidArgument(
      'load() reads from a stream, an async iterable or a FileHandle. For a string or bytes, use loads().'
    )
  }

  const chunks: unknown[] = []
  for await (const chunk of source as AsyncIterable<unknown>) chunks.push(chunk)
  if (chunks.every((chunk) => typeof chunk === 'string')) return chunks.join('')
  return Buffer.concat(chunks.map((chunk) => typeof chunk === 'string' ? Buffer.from(chunk) : toBuffer(chunk)))
}

function hasMethod (value: unknown, name: PropertyKey): boolean {
  return isObject(value) && typeof Reflect.get(value, name) === 'function'
}
