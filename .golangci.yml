version: "2"
linters:
  enable:
    - depguard
    - errorlint
    - gocritic
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprintf
        - fmt.Fprintln
        - (*os.File).Close
        - (*github.com/apache/arrow/go/v17/arrow/ipc.FileReader).Close
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: var-naming
        - name: indent-error-flow
        - name: error-strings
    # The layers. Tests may reach upward for the built-in problems.
    depguard:
      rules:
        models:
          files: ["**/models/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: models imports nothing of ours}]
          allow: [github.com/istate/istate/models]
        estimators:
          files: ["**/estimators/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: estimators imports only models}]
          allow: [github.com/istate/istate/models, github.com/istate/istate/estimators]
        artifacts:
          files: ["**/artifacts/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: artifacts imports nothing of ours}]
          allow: [github.com/istate/istate/artifacts]
        pipeline:
          files: ["**/pipeline/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: pipeline imports only artifacts}]
          allow: [github.com/istate/istate/artifacts, github.com/istate/istate/pipeline]
        cue:
          files: ["**/cue/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: cue imports nothing of ours}]
          allow: [github.com/istate/istate/cue]
        reports:
          files: ["**/reports/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: reports imports only artifacts and cue}]
          allow: [github.com/istate/istate/artifacts, github.com/istate/istate/cue, github.com/istate/istate/reports]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
