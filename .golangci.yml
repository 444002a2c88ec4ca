version: "2"
linters:
  enable:
    - depguard
    - errorlint
    - forbidigo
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
    forbidigo:
      forbid:
        - pattern: ^(math\.(Exp(2|m1)?|Log(2|10|1p)?|Pow|Hypot|Cbrt|A?(Sin|Cos|Tan|sin|cos|tan).*|Erf.*|Gamma|Lgamma)|.*\.(Norm|Exp)Float64)$
          msg: its bits depend on the processor; use internal/samebits
        - pattern: ^(floats\.(Sum|CumSum|Dot|Norm|Distance|AddScaled.*|LogSumExp)|stat\.(Mean.*|Variance|StdDev)|(mat|mathext|distuv|blas64|lapack64)\..*)$
          msg: its bits depend on the processor; use internal/samebits or a kernel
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
          allow: [github.com/istate/istate/internal, github.com/istate/istate/models]
        estimators:
          files: ["**/estimators/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: estimators imports only models}]
          allow: [github.com/istate/istate/internal, github.com/istate/istate/models, github.com/istate/istate/estimators]
        artifacts:
          files: ["**/artifacts/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: artifacts imports nothing of ours}]
          allow: [github.com/istate/istate/internal, github.com/istate/istate/artifacts]
        pipeline:
          files: ["**/pipeline/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: pipeline imports only artifacts}]
          allow: [github.com/istate/istate/internal, github.com/istate/istate/artifacts, github.com/istate/istate/pipeline]
        cue:
          files: ["**/cue/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: cue imports nothing of ours}]
          allow: [github.com/istate/istate/internal, github.com/istate/istate/cue]
        reports:
          files: ["**/reports/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/istate/istate/, desc: reports imports only artifacts and cue}]
          allow: [github.com/istate/istate/internal, github.com/istate/istate/artifacts, github.com/istate/istate/cue, github.com/istate/istate/reports]
  exclusions:
    rules:
      # Tests, their oracles and the drawing of figures need not give the same bits everywhere.
      - linters: [forbidigo]
        path: _test\.go$|estimators/internal/(literal|testbed)/|reports/(draw|figure)\.go|^docs/examples/
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
