# Without cgo the binary is static, and starts sooner.
GO_BUILD := CGO_ENABLED=0 go build -trimpath

# Tools are pinned here, so that users of the module do not depend on them.
STATICCHECK := go run honnef.co/go/tools/cmd/staticcheck@v0.8.2
BENCHSTAT := go run golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# The job of demo and profile. GRAPH is generated unless it names another file.
GRAPH ?= bin/demo.txt
ARGS ?= -k 16

.PHONY: build test lint bench rmq demo profile dist surface quality clean

build:
	$(GO_BUILD) -o bin/cleave ./cmd/cleave

test:
	go test ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "not formatted: $$unformatted"; exit 1; }
	go vet ./...
	$(STATICCHECK) ./...

bench:
	go test -run '^$$' -bench . -benchmem ./...

# The README's comparison of the structures for range minima.
rmq:
	@mkdir -p bin
	go test ./rmq -run '^$$' -count 6 -benchtime 100ms -bench 'Build/tour/\^10|Query/random/\^10' >bin/rmq.txt
	go test ./lca -run '^$$' -count 6 -benchtime 100ms -bench 'Query/./\^17/batch' >>bin/rmq.txt
	$(BENCHSTAT) -col /method -filter '.unit:(B/element OR ns/element OR ns/query)' bin/rmq.txt

bin/demo.txt: | build
	bin/cleave generate powerlaw --edges 1000000 -o $@

demo: build $(GRAPH)
	bin/cleave partition $(GRAPH) $(ARGS) -o bin/demo.part

profile: build $(GRAPH)
	bin/cleave partition $(GRAPH) $(ARGS) -o bin/demo.part --profile cpu
	go tool pprof -tags bin/cleave cpu.pprof
	go tool pprof -top -nodecount 25 bin/cleave cpu.pprof

dist:
	rm -rf dist
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=cleave-$(VERSION)-$$os-$$arch; \
		echo $$name; \
		GOOS=$$os GOARCH=$$arch $(GO_BUILD) -ldflags '-s -X main.release=$(VERSION)' -o dist/$$name/ ./cmd/cleave; \
		cp -R LICENSE *.md docs dist/$$name; \
		if [ $$os = windows ]; then (cd dist && zip -qr $$name.zip $$name); else tar -C dist -czf dist/$$name.tar.gz $$name; fi; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) cleave-* >SHA256SUMS

# Adds new exported names, flags and JSON keys to the record that CI holds them to.
surface:
	CLEAVE_FULL=1 go test ./cmd/cleave -run '^TestSurface$$' -record-surface

# Renews the results that TestQuality holds the engine to. Those of real graphs need CLEAVE_GRAPHS.
quality:
	go test ./pipeline -run '^TestQuality$$' -timeout 0 -record-quality

clean:
	rm -rf bin dist cpu.pprof
