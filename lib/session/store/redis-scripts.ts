// The scripts of the Redis store. Each may run twice, since ioredis resends a command after a dropped connection.
import { script } from './redis-connection.js'

/**
 * Arguments: 'new' or 'existing', the TTL in seconds or '', and then each field's name and text.
 * An empty text deletes the field. Returns 1 if it wrote.
 */
export const WRITE = script(`
  if ARGV[1] ~= 'new' and redis.call('EXISTS', KEYS[1]) == 0 then return 0 end
  for i = 3, #ARGV, 2 do
    if ARGV[i + 1] == '' then
      redis.call('HDEL', KEYS[1], ARGV[i])
    else
      redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
    end
  end
  if ARGV[2] ~= '' then redis.call('EXPIRE', KEYS[1], ARGV[2]) end
  return 1`)

/** Deletes a session, and returns its fields as a flat list of names and texts. */
export const TAKE = script(`
  local fields = redis.call('HGETALL', KEYS[1])
  redis.call('DEL', KEYS[1])
  return fields`)

export const DELETE = script("return redis.call('DEL', KEYS[1])")

/**
 * Arguments: an id and its TTL in seconds. An owner's index is a sorted set of ids, scored by expiry time.
 * Each addition drops the expired ids, and the index lives as long as its last session.
 * A score is never lowered, since a parallel request may be giving the session a longer life.
 */
export const ADD_TO_INDEX = script(`
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  local life = ARGV[2] * 1000
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
  local listedEnd = tonumber(redis.call('ZSCORE', KEYS[1], ARGV[1]) or 0)
  redis.call('ZADD', KEYS[1], math.max(listedEnd, now + life), ARGV[1])
  if redis.call('PTTL', KEYS[1]) < life then redis.call('EXPIRE', KEYS[1], ARGV[2]) end`)

/** Drops the given ids from an index. */
export const DROP_FROM_INDEX = script("for i = 1, #ARGV do redis.call('ZREM', KEYS[1], ARGV[i]) end")

/** Returns the ids of an index, from the first up to the given rank. */
export const READ_INDEX = script("return redis.call('ZRANGE', KEYS[1], 0, ARGV[1])")
