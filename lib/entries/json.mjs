import json from './json.js'

export const { dump, dumps, jsonify, load, loads, withApp } = json
