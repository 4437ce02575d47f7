// `import` and `require` of big.js give different classes, and a stored Big must be restored with its original class.
type BigClass = import('big.js').BigConstructor

const RequiredBig = require('big.js') as BigClass
let ImportedBig: BigClass | undefined
let AppBig: BigClass | undefined

/** The class that `import Big from 'big.js'` gives. */
function importedBig (): BigClass {
  ImportedBig ??= requireEsModule()
  return ImportedBig
}

function requireEsModule (): BigClass {
  try {
    return (require('big.js/big.mjs') as { default: BigClass }).default
  /* c8 ignore next 4 -- needs Jest, which the install test has */
  } catch {
    // This loader cannot require an ES module, and our ES module entry has not run, so the app has only `RequiredBig`.
    return RequiredBig
  }
}

/** Called by the package's ES module entry, since not every loader can require an ES module. */
function setImportedBig (Class: BigClass): void {
  ImportedBig = Class
  AppBig = Class
}

/** The Big class that the app most likely uses: an app that loads this package by `require` loads big.js that way. */
function appBig (): BigClass {
  return AppBig ?? importedBig()
}

/** Called by the CommonJS entry. The ES module entry loads the CommonJS entry first, then calls `setImportedBig`. */
function noteRequired (): void {
  AppBig = RequiredBig
}

export = { RequiredBig, importedBig, setImportedBig, appBig, noteRequired }
