GO ?= go
ISTATE := bin/istate
SOURCES := go.mod go.sum $(shell find artifacts cmd cue estimators models pipeline reports stages)
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build paper quick test lint bench fuzz

build: $(ISTATE)

$(ISTATE): $(SOURCES)
	$(GO) build -o $@ ./cmd/istate
	@touch $@

paper: $(ISTATE)
	$(ISTATE) paper

quick: $(ISTATE)
	$(ISTATE) paper --quick --out results/quick

test:
	$(GO) test ./...

lint:
	$(GO) run $(GOLANGCI_LINT) run ./...

# Run nothing else meanwhile. Each figure is measured beside its baseline.
bench:
	$(GO) test -run '^$$' -bench . -benchtime 1x -cpu 1 -timeout 30m -p 1 ./estimators ./cmd/istate

FUZZTIME ?= 30s
fuzz:
	$(GO) test -run '^$$' -fuzz FuzzParse$$ -fuzztime $(FUZZTIME) ./models/pomdpfile
	$(GO) test -run '^$$' -fuzz FuzzDecodePolicy -fuzztime $(FUZZTIME) ./models
	$(GO) test -run '^$$' -fuzz FuzzSummarise -fuzztime $(FUZZTIME) ./cue/expr
