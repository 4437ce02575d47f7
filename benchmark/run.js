// npm run benchmark [part ...]
import { execFileSync } from 'node:child_process'
import { cpus } from 'node:os'
import { fileURLToPath } from 'node:url'

const PARTS = [
  'codec', 'schema', 'routes', 'http', 'process', 'stream', 'redis-memory', 'scale', 'retention', 'limits', 'soak'
]
const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS
if (!chosen.every((part) => PARTS.includes(part))) throw new Error(`The parts are: ${PARTS.join(', ')}`)

console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}\n`)
for (const part of chosen) {
  const script = fileURLToPath(new URL(`${part}.js`, import.meta.url))
  execFileSync(process.execPath, ['--expose-gc', script], { stdio: 'inherit' })
}
