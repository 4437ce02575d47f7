import { MemorySessionStore, RedisSessionStore } from 'fastify-json-provider'

/** Redis if there is a URL for it. Otherwise this process's memory, which is good for trying things out. */
export async function openSessionStore (app, redisUrl) {
  if (!redisUrl) return new MemorySessionStore()
  await app.register(import('@fastify/redis'), { url: redisUrl })
  return new RedisSessionStore(app.redis)
}
