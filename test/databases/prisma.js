// Generates Prisma's client for the model on the page.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { changed } from './page.js'

const GENERATOR = `
generator client {
  provider = "prisma-client-js"
  output   = "prisma"
}

datasource db {
  provider = "postgresql"
}
`

const OFFLINE = {
  CHECKPOINT_DISABLE: '1',
  PRISMA_HIDE_UPDATE_MESSAGE: '1',
  // Only migrations run this engine. Naming a file for it keeps Prisma from downloading one.
  PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false'
}

/** Generates a client for `models`, and returns a function that makes a recipe import it. */
export function generateClient (name, models) {
  const folder = resolve('test/databases/node_modules/.generated', name)
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${folder}/schema.prisma`, GENERATOR + models)

  const command = resolve('test/databases/node_modules/prisma/build/index.js')
  const args = [command, 'generate', '--no-hints', '--schema', 'schema.prisma']
  execFileSync(process.execPath, args, { cwd: folder, env: OFFLINE, stdio: 'pipe', timeout: 120_000 })

  return (code) => changed(code, './generated/', `${folder}/`)
}
