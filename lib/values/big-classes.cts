// `import` and `require` of big.js give different classes, and a stored Big must come back as the one that went in.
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
    // Where an ES module cannot be required and none has loaded us, the app has only the other class.
    return RequiredBig
  }
}

/** Our ES module entry hands the class over, since not every loader can require an ES module. */
function setImportedBig (Class: BigClass): void {
  ImportedBig = Class
  AppBig = Class
}

/** The class that the app most likely has: an app that requires this package requires big.js too. */
function appBig (): BigClass {
  return AppBig ?? importedBig()
}

/** Our CommonJS entry says so. The ES module entry loads that one first, and then sets its own class. */
function noteRequired (): void {
  AppBig = RequiredBig
}

export = { RequiredBig, importedBig, setImportedBig, appBig, noteRequired }
