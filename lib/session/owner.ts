import { hash } from 'node:crypto'
import { types } from 'node:util'
import { invalidArgument } from '../errors.js'
import { isObject, type Fields } from '../values/objects.js'
import type { SessionSettings } from './session-options.js'

/** The hash of the owner of this data, if it has one. */
export function ownerOf (data: Fields, settings: SessionSettings): string | undefined {
  if (settings.owner === undefined || Object.keys(data).length === 0) return undefined

  const owner = settings.owner(data)
  if (owner === undefined || owner === null || owner === false) return undefined
  return hashOfOwner(owner)
}

/** Hashes an owner's text, so `7`, `7n` and `'7'` are equal. Bytes are hashed raw, since decoding them loses data. */
export function hashOfOwner (owner: unknown): string {
  if (types.isUint8Array(owner)) return hash('sha256', owner)
  if (hasOwnText(owner)) return hash('sha256', String(owner))

  throw invalidArgument("A session's owner must be a string, a number, bytes, or an id with a toString() of its own.")
}

function hasOwnText (owner: unknown): boolean {
  if (isObject(owner)) return typeof owner.toString === 'function' && !String(owner).startsWith('[object ')
  return typeof owner === 'string' || typeof owner === 'bigint' || Number.isFinite(owner)
}
