import { MemorySessionStore, RedisSessionStore } from 'fastify-json-provider'

/** Where the example keeps its sessions. Nothing else in it depends on the answer, but for "log out everywhere". */
export async function chooseSessionStore (app, { REDIS_URL, SECRET_KEY }) {
  if (REDIS_URL) {
    await app.register(import('@fastify/redis'), { url: REDIS_URL })
    return new RedisSessionStore(app.redis)
  }
  // With a fixed secret, cookies outlast this process and can be shared with Flask. With a random one they would end with it anyway.
  return SECRET_KEY ? undefined : new MemorySessionStore()
}
