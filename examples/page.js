// Serves the few files in public/. A larger app would use @fastify/static.
import { readdir, readFile } from 'node:fs/promises'
import { extname } from 'node:path'

const FOLDER = new URL('public/', import.meta.url)
const TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.svg': 'image/svg+xml' }
const POLICY = "default-src 'self'; frame-ancestors 'none'"

export async function pageRoutes (app) {
  for (const name of await readdir(FOLDER)) {
    const type = TYPES[extname(name)]
    if (type === undefined) continue

    const path = name === 'index.html' ? '/' : `/${name}`
    app.get(path, { config: { session: false } }, async (request, reply) => {
      const content = await readFile(new URL(name, FOLDER))
      return reply.type(`${type}; charset=utf-8`).header('content-security-policy', POLICY).send(content)
    })
  }
}
