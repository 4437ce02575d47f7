import { types } from 'node:util'
import { FLASK_DIALECT } from '../../codec/flask-dialect.js'
import { isOrdinaryDate } from '../../values/dates.js'
import { isNumberClass } from '../rich-values.js'
import type { SchemaDialect } from './schema-dialect.js'

/** Flask's dialect under a schema: a value counts as what the provider writes for it. */
export const FLASK_UNDER_SCHEMA: SchemaDialect = {
  ...FLASK_DIALECT,
  isDate: isOrdinaryDate,
  maxDatePartLength: Infinity,
  // A date stays a date, unless a custom `default` might convert it to something else.
  underString (value, converter) {
    return converter.hasOwnDefault ? converter.resolve(value) : converter.resolveToDate(value)
  },
  underUnsafeString: () => undefined,
  underNumber: (value) => value,
  keyOfWhole: (key) => key,
  copyOfWhole: (value) => value,
  readsEntriesOf: () => true,
  keepsGettersOf: (instance) => !types.isMap(instance),
  staysObject: () => false,
  isDecimal: isNumberClass,
  convertsTypedArrays: true
}
