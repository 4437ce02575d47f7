'use strict'

require('./values/big-classes.cjs').noteRequired()

// As is Fastify's convention, `require` gives the plugin itself. It carries the named exports.
module.exports = require('./index.js').default
