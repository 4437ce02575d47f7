// The first half of `npm run build`. The second is tsc, which checks the types and writes the declarations.
import { rmSync } from 'node:fs'
import { buildBundle } from './bundle.js'

rmSync('dist', { recursive: true, force: true })
await buildBundle()
