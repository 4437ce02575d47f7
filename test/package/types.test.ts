// Type-checks the source, the samples in types/ and the manual's TypeScript. It also writes the declarations in dist/.
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { PAGES, samplesIn } from '../helpers/pages.js'

const sourceFiles = new Map()
const FORMAT_HOST = { getCanonicalFileName: String, getCurrentDirectory: () => process.cwd(), getNewLine: () => '\n' }

const isDependency = (path) => path.includes('/node_modules/')

function readConfig (path) {
  const onUnRecoverableConfigFileDiagnostic = ({ messageText }) => { throw new Error(messageText) }
  return ts.getParsedCommandLineOfConfigFile(path, {}, { ...ts.sys, onUnRecoverableConfigFileDiagnostic })
}

/** Programs share the files of dependencies, which take longer to parse than ours take to check. */
function createProgram ({ fileNames, options }) {
  const host = ts.createCompilerHost(options)
  const { getSourceFile } = host
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors
  host.getSourceFile = (path, ...rest) => {
    if (!isDependency(path)) return getSourceFile(path, ...rest)
    if (!sourceFiles.has(path)) sourceFiles.set(path, getSourceFile(path, ...rest))
    return sourceFiles.get(path)
  }
  return ts.createProgram(fileNames, options, host)
}

/** The errors in every file of ours that the program has, the declarations in dist/ included. */
function errorsIn (program) {
  const ownFiles = program.getSourceFiles().filter(({ fileName }) => !isDependency(fileName))
  const diagnostics = [
    ...program.getOptionsDiagnostics(),
    ...ownFiles.flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
  ]
  return ts.formatDiagnostics(diagnostics, FORMAT_HOST)
}

t.test('the source', async (t) => {
  const program = createProgram(readConfig('tsconfig.json'))
  t.equal(errorsIn(program), '')
  t.equal(ts.formatDiagnostics(program.emit().diagnostics, FORMAT_HOST), '', 'its declarations')
})

for (const path of ['types/tsconfig.json', 'types/tsconfig.secure-session.json']) {
  t.test(path, async (t) => t.equal(errorsIn(createProgram(readConfig(path))), ''))
}

for (const page of PAGES) {
  const samples = samplesIn(page).filter(({ language }) => language === 'ts')
  if (samples.length === 0) continue

  t.test(`the TypeScript in ${page}`, async (t) => {
    const files = Object.fromEntries(samples.map(({ code }, index) => [`sample-${index + 1}.ts`, code]))
    const folder = t.testdir(files)
    const fileNames = Object.keys(files).map((name) => join(folder, name))
    t.equal(errorsIn(createProgram({ fileNames, options: readConfig('types/tsconfig.json').options })), '')
  })
}
