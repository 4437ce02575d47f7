import type { SessionSettings } from '../session-options.js'
import { needsSecure } from './http-cookie.js'

const ADVISED_SECRET_BYTES = 32

/** Start-up warnings about settings that are allowed, but are most likely a mistake. */
export function warningsAbout ({ secret, cookieName, cookie }: SessionSettings): string[] {
  const warnings: string[] = []

  if (Buffer.byteLength(secret) < ADVISED_SECRET_BYTES) {
    warnings.push(
      `the session secret is under ${ADVISED_SECRET_BYTES} bytes, and whoever guesses it can forge sessions. ` +
      'Make one with: openssl rand -hex 32'
    )
  }

  const isBoundToHost = /^__host-/i.test(cookieName)
  if (isBoundToHost && (cookie.domain !== undefined || cookie.path !== '/')) {
    warnings.push('browsers drop a __Host- cookie that has a domain, or a path other than "/". Change session.cookie')
  }

  if (cookie.secure === false && needsSecure(cookieName, cookie)) {
    warnings.push(
      'browsers drop a cookie with secure: false if it has sameSite: "none", is partitioned, ' +
      'or has a name that starts with __Host- or __Secure-. Remove session.cookie.secure'
    )
  }

  return warnings
}
