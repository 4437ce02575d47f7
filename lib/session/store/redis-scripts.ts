// The scripts of the Redis store. Each may run twice, since ioredis resends a command after a dropped connection.
import { script } from './redis-connection.js'

/**
 * Takes whether the session is new, the seconds to live or nothing, and then names and texts.
 * An empty text deletes the field. Gives 1 if it wrote.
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

/** Deletes a session, and gives its names and texts. */
export const TAKE = script(`
  local fields = redis.call('HGETALL', KEYS[1])
  redis.call('DEL', KEYS[1])
  return fields`)

export const DELETE = script("return redis.call('DEL', KEYS[1])")

/**
 * Takes an id and its seconds to live. An owner's index is a sorted set of ids by their end.
 * Each addition drops those that are over, and the index lives as long as its last.
 * An end is never brought forward, since a parallel request may be giving the session a longer life.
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

/** Gives the ids of an index, from the first to the given place. */
export const READ_INDEX = script("return redis.call('ZRANGE', KEYS[1], 0, ARGV[1])")
