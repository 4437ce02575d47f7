// `import` and `require` of big.js give different classes, and a stored Big must come back as the one that went in.
import type Big from 'big.js' with { 'resolution-mode': 'require' }

const RequiredBig = require('big.js') as typeof Big
let ImportedBig: typeof Big | undefined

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
}

export = { RequiredBig, importedBig, setImportedBig }
