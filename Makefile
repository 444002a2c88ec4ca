GO ?= go
ISTATE := bin/istate
SOURCES := go.mod go.sum $(shell find artifacts cmd cue estimators internal models pipeline reports stages)
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build paper quick test race arm64 arm64-all windows promises learning lint bench bench-cluster peers families ablation fuzz dist install

build: $(ISTATE)

$(ISTATE): $(SOURCES)
	$(GO) build -o $@ ./cmd/istate
	@touch $@

install:
	$(GO) install ./cmd/istate

paper: $(ISTATE)
	$(ISTATE) paper

quick: $(ISTATE)
	$(ISTATE) paper --quick --out results/quick

# The example is a module of its own.
EXAMPLE := docs/examples/reinforce

# The tests that run in parallel mostly wait, for Slurm above all.
test:
	$(GO) test -timeout 20m -parallel 6 ./...
	$(GO) -C $(EXAMPLE) test ./...

# The race detector needs a C compiler. The scripts drive the whole program, with its progress and its workers.
race:
	$(GO) test -race -short ./artifacts/... ./pipeline/... ./stages/... ./reports/... ./estimators/...
	$(GO) test -race -run 'TestScripts/(cache|failures|jobs|steps|writing)$$' ./cmd/istate

# Under an emulator, which shows results and not speeds. The flags are the archives', so the builds are shared.
STATIC := CGO_ENABLED=0 $(GO) test -trimpath
ARM64_PACKAGES := ./internal/... ./models ./models/lanes ./estimators/belief ./estimators/exp ./estimators/istate ./estimators/optimize \
	$(addprefix ./estimators/internal/,kernel beliefs chain linear)
arm64:
	GOARCH=arm64 $(STATIC) -exec qemu-aarch64 -timeout 60m $(ARM64_PACKAGES)
	$(GO) test -count 1 -run 'AnotherPlatform|Arm64' ./cmd/istate -foreign linux/arm64

# The tests of cmd/istate are left out: they start their own program, which the system cannot run.
arm64-all: ARM64_PACKAGES = $(shell $(GO) list ./... | grep -v '/cmd/istate$$')
arm64-all: arm64

windows:
	.ci/with-wine sh -ec 'GOOS=windows $(STATIC) -exec wine -count 1 -run Windows ./cmd/istate; \
		$(GO) test -count 1 -run AnotherPlatform ./cmd/istate -foreign windows/amd64'

promises:
	GO=$(GO) .ci/promises

# The paper's quick spec, with a check that each row learns. With no training, the checks must fail.
LEARNING ?= results/learning
learning: $(ISTATE)
	rm -rf $(LEARNING)/spec
	$(ISTATE) init $(LEARNING)/spec --paper
	cp .ci/learning.cue $(LEARNING)/spec/
	$(ISTATE) run $(LEARNING)/spec --set params.quick=true --out $(LEARNING)/trained
	$(ISTATE) run $(LEARNING)/spec --only pentagon-mdp --set optimizer.evaluations=1 --out $(LEARNING)/untrained 2>&1 | grep 'does not hold.*pentagon-mdp learns'

lint:
	$(GO) run $(GOLANGCI_LINT) run ./...
	$(GO) -C $(EXAMPLE) run $(GOLANGCI_LINT) run ./...

# Run nothing else meanwhile. Each figure is measured beside its baseline.
bench:
	$(GO) test -run '^$$' -bench 'Step|GAMP|Factory|Scale|Load|Overhead' -benchtime 1x -cpu 1 -timeout 30m -p 1 ./estimators ./cue ./cmd/istate

bench-cluster:
	ISTATE_TEST_ARRAY_SIZE=1001 .ci/with-slurm $(GO) test -run '^$$' -bench Cluster -benchtime 1x -timeout 60m ./cmd/istate

# Only istate is run. The other solvers' figures are read from the tables beside the public models.
PEERS_PYTHON := $(CURDIR)/.ci/peers/venv/bin/python
peers:
	$(GO) test -run '^$$' -bench Peers -benchtime 1x -timeout 40m ./cmd/istate
	python3 -m venv .ci/peers/venv
	$(PEERS_PYTHON) -m pip install --quiet --requirement .ci/peers/simulators.txt
	ISTATE_PEERS_PYTHON=$(PEERS_PYTHON) $(GO) test -v -run '^$$' -bench Learning -benchtime 1x -timeout 2h ./cmd/istate

families:
	$(GO) test -run '^$$' -bench '^BenchmarkFamilies$$' -benchtime 1x -timeout 1h ./estimators/solve

ablation:
	$(GO) test -run '^$$' -bench '^BenchmarkAblation$$' -benchtime 1x -timeout 1h ./estimators/solve

FUZZTIME ?= 30s
fuzz:
	$(GO) test -run '^$$' -fuzz FuzzParse$$ -fuzztime $(FUZZTIME) ./models/pomdpfile
	$(GO) test -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZTIME) -fuzzminimizetime 20x ./models/pomdpx
	$(GO) test -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZTIME) -fuzzminimizetime 20x ./models/dpomdp
	$(GO) test -run '^$$' -fuzz FuzzDecodePolicy -fuzztime $(FUZZTIME) ./models
	$(GO) test -run '^$$' -fuzz FuzzSummarise -fuzztime $(FUZZTIME) ./cue/expr
	$(GO) test -run '^$$' -fuzz FuzzKindSchema -fuzztime $(FUZZTIME) ./cue
	$(GO) test -run '^$$' -fuzz FuzzSplit -fuzztime $(FUZZTIME) ./cue/internal/tree
	$(GO) test -run '^$$' -fuzz FuzzParseGraph -fuzztime $(FUZZTIME) ./models/pomdpfile
	$(GO) test -run '^$$' -fuzz FuzzParseMap -fuzztime $(FUZZTIME) ./models/worlds
	$(GO) test -run '^$$' -fuzz FuzzJournal -fuzztime $(FUZZTIME) ./artifacts
	$(GO) test -run '^$$' -fuzz FuzzAnswer -fuzztime $(FUZZTIME) ./stages/internal/simulator

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64 windows-arm64

# Static binaries with the docs: a .zip for Windows and a .tar.gz elsewhere. It needs tar and zip.
dist:
	rm -rf dist && mkdir dist
	set -e; for platform in $(PLATFORMS); do \
		name=istate-$(VERSION)-$$platform; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} \
			$(GO) build -trimpath -ldflags '-s -w -X $(shell $(GO) list ./cmd/istate/cli).release=$(VERSION)' -o dist/$$name/ ./cmd/istate; \
		cp -R README.md docs dist/$$name/; \
		case $$platform in \
			windows-*) (cd dist && zip -qr $$name.zip $$name) ;; \
			*) tar -C dist -czf dist/$$name.tar.gz $$name ;; \
		esac; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) istate-* > SHA256SUMS
