// One browser with requests in flight, against the session table written as a model.
import { deepStrictEqual, equal, ok } from 'node:assert/strict'
import fc from 'fast-check'
import { holds } from '../../../helpers/assert.js'
import { storeApp } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const USERS = [1, 2]
const DELETED = ''

const anyWork = fc.oneof(
  fc.constantFrom({ sets: ['a'] }, { sets: ['cart'] }, { sets: [] }),
  fc.constantFrom({ clears: true, sets: [] }, { clears: true, sets: ['flash'] }, { keeps: ['userId'], sets: [] }),
  fc.tuple(fc.constantFrom(...USERS), fc.constantFrom({}, { keeps: [] }, { keeps: ['cart'] }, { clears: true }))
    .map(([userId, how]) => ({ ...how, userId, sets: ['at'] }))
)

const anyStep = fc.oneof(
  { weight: 6, arbitrary: fc.constant({ kind: 'begin' }) },
  { weight: 5, arbitrary: fc.record({ kind: fc.constant('finish'), which: fc.nat(), work: anyWork }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant('deliver'), which: fc.nat() }) },
  fc.record({ kind: fc.constant('revoke'), userId: fc.constantFrom(...USERS) }),
  fc.constant({ kind: 'wait' })
)

const pick = (data, isPicked) => Object.fromEntries(Object.entries(data).filter(([key]) => isPicked(key)))
const hasKeysOf = (source, holder) => Object.keys(source).every((key) => key in holder)
const takeOne = (list, which) => list.splice(which % list.length, 1)[0]

class Model {
  /** The data of each live session, by its cookie. */
  live = new Map()
  moves = new Map()
  successors = new Map()

  /** A request as it arrives. It has a `cookie` only if that is alive, or has just moved. */
  arrive (sent) {
    const isKnown = this.live.has(sent) || Date.now() - this.moves.get(sent)?.at <= 10_000
    return { sent, cookie: isKnown ? sent : undefined, seen: { ...this.live.get(sent) } }
  }

  /** Checks the cookie that a request has answered with, and takes its work in. */
  finish ({ sent, cookie, seen }, { clears, keeps = clears && [], changes }, answered) {
    const isKept = (key) => keeps?.includes(key) ?? true
    const next = { ...pick(seen, isKept), ...changes }
    const isEmpty = Object.keys(next).length === 0
    const isLogin = keeps !== undefined || next.userId !== seen.userId
    const isLogout = next.userId === undefined && (clears || seen.userId !== undefined)
    const isAlive = this.live.has(cookie)

    if (cookie === undefined) {
      if (!isEmpty) return this.#start(answered, next)
      return equal(answered, isLogin && sent !== undefined ? DELETED : undefined)
    }

    if (!isLogin) {
      if (isAlive) Object.assign(this.live.get(cookie), changes)
      return equal(answered, undefined)
    }

    if (isEmpty) {
      if (!isAlive && !isLogout) return equal(answered, undefined)
      this.#end(cookie, () => false)
      return equal(answered, DELETED)
    }

    if (isAlive) {
      this.#start(answered, { ...pick(this.live.get(cookie), isKept), ...changes }, cookie)
      this.live.delete(cookie)
      this.moves.set(cookie, { to: answered, at: Date.now() })
    } else if (this.#isFresh(seen, next, isKept) || this.#isTwin(cookie, next)) {
      this.#start(answered, next, cookie)
    } else {
      equal(answered, isLogout ? DELETED : undefined)
    }

    if (isLogout) this.#end(cookie, (other) => hasKeysOf(next, other) && hasKeysOf(other, next))
  }

  revoke (userId) {
    const owned = [...this.live].filter(([, data]) => data.userId === userId)
    for (const [cookie] of owned) this.live.delete(cookie)
    return owned.length
  }

  #isFresh (seen, next, isKept) {
    const keys = Object.keys(seen)
    return keys.length === 0 || (!keys.some(isKept) && next.userId !== seen.userId)
  }

  #isTwin (cookie, next) {
    const first = this.live.get(this.moves.get(cookie)?.to)
    return first !== undefined && first.userId === next.userId && hasKeysOf(next, first)
  }

  #start (cookie, data, predecessor?) {
    ok(cookie && !this.live.has(cookie), 'a new id')
    this.live.set(cookie, data)
    this.successors.set(cookie, [])
    this.successors.get(predecessor)?.push(cookie)
  }

  #end (cookie, isSpared) {
    if (this.live.has(cookie) && isSpared(this.live.get(cookie))) return

    this.live.delete(cookie)
    for (const successor of this.successors.get(cookie)) this.#end(successor, isSpared)
  }
}

async function play (steps, { sessions, begin }, wait) {
  const model = new Model()
  const running = []
  /** Cookies on their way to the browser, which takes them in any order. */
  const travelling = []
  let jar

  async function finishOne ({ which, work }, clock) {
    const { request, finish } = takeOne(running, which)
    const changes = Object.fromEntries(work.sets.map((key) => [key, clock]))
    if (work.userId !== undefined) changes.userId = work.userId

    const response = await finish((session) => {
      const seen = session.data()
      if (work.clears) session.clear()
      if (work.keeps) session.regenerate(work.keeps)
      Object.assign(session, changes)
      return seen
    })

    deepStrictEqual(response.json(), request.seen)
    model.finish(request, { ...work, changes }, response.cookie)
    if (response.cookie !== undefined) travelling.push(response.cookie)
  }

  for (const [clock, step] of steps.entries()) {
    if (step.kind === 'begin') running.push({ request: model.arrive(jar), finish: await begin(jar) })
    if (step.kind === 'finish' && running.length > 0) await finishOne(step, clock)
    if (step.kind === 'deliver' && travelling.length > 0) jar = takeOne(travelling, step.which) || undefined
    if (step.kind === 'revoke') equal(await sessions.revoke(step.userId), model.revoke(step.userId))
    if (step.kind === 'wait') wait(6)
  }

  for (const { finish } of running) await finish(() => {})
  for (const cookie of model.successors.keys()) {
    deepStrictEqual(await sessions.open(cookie), model.live.get(cookie) ?? null)
  }
  for (const userId of USERS) equal(await sessions.revoke(userId), model.revoke(userId))
}

export function testModel (t, makeStore) {
  t.test('interleaved reads, writes, logins, logouts and revocations match it', async (t) => {
    const wait = freezeTime(t, Math.floor(Date.now() / 1000))
    const app = await storeApp(t, makeStore())
    const anySteps = fc.array(anyStep, { minLength: 40, maxLength: 80 })

    await holds(t, fc.asyncProperty(anySteps, (steps) => play(steps, app, wait)), 30)
  })
}
