export { dump, dumps, jsonify, load, loads, withApp } from './json.js'
