import neostandard, { resolveIgnoresFromGitignore } from 'neostandard'

/** An assignment is a statement of its own, or a part of a `for`. */
const ASSIGNMENT_IN_EXPRESSION = ':not(ExpressionStatement, ForStatement) > AssignmentExpression'

export default [
  ...neostandard({ ts: true, filesTs: ['**/*.cts'], ignores: resolveIgnoresFromGitignore() }),
  {
    rules: {
      '@stylistic/max-len': ['error', { code: 120 }],
      'no-nested-ternary': 'error',
      'no-restricted-syntax': [
        'error',
        { selector: ASSIGNMENT_IN_EXPRESSION, message: 'Give the assignment a line of its own.' }
      ]
    }
  }
]
