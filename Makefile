# Without cgo the binary is static, and starts sooner.
GO_BUILD := CGO_ENABLED=0 go build -trimpath

# Tools are pinned here, so that users of the module do not depend on them.
STATICCHECK := go run honnef.co/go/tools/cmd/staticcheck@v0.8.2
BENCHSTAT := go run golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# What lint checks.
PACKAGES ?= ./...

# The job of demo and profile. GRAPH is generated unless it names another file.
GRAPH ?= bin/demo.txt
ARGS ?= -k 16

# Where build, libcleave and libmetis write, and where install copies that.
BIN ?= bin
PREFIX ?= /usr/local
PYTHON ?= python3
PGO ?= $(CURDIR)/cmd/cleave/default.pgo

# The METIS that libmetis stands in for: 5.1.0, 5.1.1 or 5.2, and the bits of idx_t and real_t.
METIS_VERSION ?= 5.1.0
IDXTYPEWIDTH ?= 32
REALTYPEWIDTH ?= 32
METIS_VER_MINOR = $(if $(filter 5.1.0,$(METIS_VERSION)),1,$(if $(filter 5.1.1 5.2 5.2.%,$(METIS_VERSION)),2,$(error METIS_VERSION must be 5.1.0, 5.1.1 or 5.2)))
METIS_SETTINGS = METIS_VER_MINOR IDXTYPEWIDTH REALTYPEWIDTH

# Each library NAME has its C in bindings/c/src/NAME.c, and its engine in bindings/c/libNAME.
LIBRARIES = cleave metis parmetis
FILE_cleave = libcleave.so.1
FILE_metis = libmetis.so.5
FILE_parmetis = libparmetis.so.4
CFLAGS ?= -O2
MPICC ?= mpicc

# A library that stands in for another is installed in a prefix of Cleave's own, where no program finds it unasked.
OWN_PREFIX = $(PREFIX)/lib/cleave

# Installs a library with its header, and the files of pkg-config and CMake: $(call INSTALL_LIBRARY,NAME,PACKAGE,VERSION,PREFIX).
FILL = sed 's|@PREFIX@|$(4)|; s|@NAME@|$(1)|g; s|@PACKAGE@|$(2)|g; s|@VERSION@|$(3)|'
define INSTALL_LIBRARY
install -D $(BIN)/$(FILE_$(1)) "$(DESTDIR)$(4)/lib/$(FILE_$(1))"
ln -sf $(FILE_$(1)) "$(DESTDIR)$(4)/lib/lib$(1).so"
install $(BIN)/lib$(1)-engine.so "$(DESTDIR)$(4)/lib"
mkdir -p "$(DESTDIR)$(4)/include" "$(DESTDIR)$(4)/lib/pkgconfig" "$(DESTDIR)$(4)/lib/cmake/$(2)"
sed $(foreach name,$(METIS_SETTINGS),-e 's/^#define $(name) .*/#define $(name) $($(name))/') bindings/c/$(1).h >"$(DESTDIR)$(4)/include/$(1).h"
$(FILL) bindings/c/library.pc.in >"$(DESTDIR)$(4)/lib/pkgconfig/$(1).pc"
$(FILL) bindings/c/config.cmake.in >"$(DESTDIR)$(4)/lib/cmake/$(2)/$(2)Config.cmake"
endef

.PHONY: $(LIBRARIES:%=engine-%) $(LIBRARIES:%=lib%) install install-parmetis wheel
.PHONY: build test lint bench rmq demo profile dist surface transcripts quality clean

build:
	$(GO_BUILD) -o $(BIN)/cleave ./cmd/cleave

# The part in Go of a library. It is preempted without signals, which belong to the host.
# Go's cache does not see headers outside a package's folder, so their checksum is among the flags.
$(LIBRARIES:%=engine-%): engine-%:
	CGO_ENABLED=1 CGO_CPPFLAGS="$$CGO_CPPFLAGS -DHEADERS=$$(cat bindings/c/*.h | cksum | cut -d' ' -f1)" \
		go build -trimpath -buildmode=c-shared -pgo=$(PGO) -o $(BIN)/lib$*-engine.so \
		-ldflags '-s -X runtime.godebugDefault=asyncpreemptoff=1 -extldflags -Wl,--version-script,$(CURDIR)/bindings/c/src/engine.map' ./bindings/c/lib$*
	@rm -f $(BIN)/lib$*-engine.h

# A library must stay loaded, as Go's threads cannot be ended. Only libcleave has a soname:
# with the original's, a preloaded library would hide it, and a program may need its private functions.
libcleave: LINK = -Wl,-soname,$(FILE_cleave)
$(LIBRARIES:%=lib%): lib%: engine-%
	$(if $(filter parmetis,$*),$(MPICC),$(CC)) -std=gnu11 -Wall -Wextra $(CFLAGS) -shared -fPIC -pthread -Ibindings/c -DENGINE_FILE='"$(BIN)/$@-engine.so"' \
		$(foreach name,$(METIS_SETTINGS),-D$(name)=$($(name))) bindings/c/src/$*.c bindings/c/src/run.c \
		$(LDFLAGS) $(LINK) -ldl -Wl,-z,nodelete,-Bsymbolic,--version-script,bindings/c/src/$*.map -o $(BIN)/$(FILE_$*)
	ln -sf $(FILE_$*) $(BIN)/$@.so

install: build libcleave libmetis
	install -D $(BIN)/cleave "$(DESTDIR)$(PREFIX)/bin/cleave"
	$(call INSTALL_LIBRARY,cleave,Cleave,$(VERSION:v%=%),$(PREFIX))
	$(call INSTALL_LIBRARY,metis,METIS,$(METIS_VERSION),$(OWN_PREFIX))
	@! grep -qs cleaveRun "$(DESTDIR)$(PREFIX)/lib/libmetis.so.5" || echo "An earlier install's $(PREFIX)/lib/libmetis.so.5 hides the system's METIS; CHANGELOG.md says how to remove it."

install-parmetis: install libparmetis
	$(call INSTALL_LIBRARY,parmetis,ParMETIS,4.0.3,$(OWN_PREFIX))

wheel:
	$(PYTHON) bindings/python/backend.py dist

test:
	go test ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "not formatted: $$unformatted"; exit 1; }
	go vet $(PACKAGES)
	$(STATICCHECK) $(PACKAGES)

bench:
	go test -run '^$$' -bench . -benchmem ./...

# The comparison of the structures for range minima. Runs this short are seldom interrupted by other processes.
rmq:
	@mkdir -p bin
	go test ./rmq -run '^$$' -count 31 -benchtime 1ms -bench 'Build/tour/\^10|Query/random/\^10' >bin/rmq.txt
	go test ./lca -run '^$$' -count 31 -benchtime 1ms -bench 'Query/./\^17/batch' >>bin/rmq.txt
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

# Renews the commands' output in the manual. The tutorial's needs CLEAVE_GRAPHS.
transcripts:
	go test ./cmd/cleave -run '^TestTranscripts$$' -record-transcripts

# Renews the results that TestQuality holds the engine to. Those of real graphs need CLEAVE_GRAPHS.
quality:
	go test ./pipeline -run '^TestQuality$$' -timeout 0 -record-quality

clean:
	rm -rf bin dist cpu.pprof
