// `import` and `require` of big.js give different classes, and a stored Big must come back as the one that went in.
import type Big from 'big.js' with { 'resolution-mode': 'require' }

const RequiredBig = require('big.js') as typeof Big
let ImportedBig: typeof Big | undefined
let AppBig: typeof Big | undefined

/** The class that `import Big from 'big.js'` gives. */
function importedBig (): typeof Big {
  ImportedBig ??= requireEsModule()
  return ImportedBig
}

function requireEsModule (): typeof Big {
  try {
    return (require('big.js/big.mjs') as { default: typeof Big }).default
  /* c8 ignore next 4 -- needs Jest, which the install test has */
  } catch {
    // Where an ES module cannot be required and none has loaded us, the app has only the other class.
    return RequiredBig
  }
}

/** Our ES module entry hands the class over, since not every loader can require an ES module. */
function setImportedBig (Class: typeof Big): void {
  ImportedBig = Class
  AppBig = Class
}

/** The class that the app most likely has: an app that requires this package requires big.js too. */
function appBig (): typeof Big {
  return AppBig ?? importedBig()
}

/** Our CommonJS entry says so. The ES module entry loads that one first, and then sets its own class. */
function noteRequired (): void {
  AppBig = RequiredBig
}

export = { RequiredBig, importedBig, setImportedBig, appBig, noteRequired }
