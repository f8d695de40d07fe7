PREFIX ?= $(HOME)/.local
VERSION := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' internal/text/version/version.go)
export GOFLAGS += -buildvcs=false -trimpath
# MPI and the C library need cgo. Other systems get the programs alone.
LINUX := $(filter linux,$(shell go env GOOS))
export CGO_ENABLED = $(if $(LINUX),1,0)
# What "make dist" packs besides this machine's Linux.
export OTHER_SYSTEMS := windows-amd64 darwin-amd64 darwin-arm64 freebsd-amd64 netbsd-amd64 openbsd-amd64 dragonfly-amd64 illumos-amd64
# Each takes two minutes of processor time with a cold cache. So "make systems" packs these, and only checks the types of the rest.
export TESTED_SYSTEMS := windows-amd64 darwin-arm64 freebsd-amd64

# Tools at fixed versions, outside go.mod's requirements.
LINT := .tools/golangci-lint
NFPM := .tools/nfpm
$(LINT): SOURCE = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
$(NFPM): SOURCE = github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

.PHONY: all programs library demo test race lint bench docs install packages precompile dist systems test-wine test-portable test-arm64 clean

all: programs $(if $(LINUX),library)

programs:
	go build -ldflags='-s -w' -o bin/ ./cmd/mpcotool ./cmd/diffev

library:
	go build -buildmode=c-shared -ldflags='-s -w -extldflags=-Wl,-soname,libmpcotool.so' -o build/libmpcotool.so ./cmd/libmpcotool
	rm -f build/libmpcotool.h

demo: programs
	rm -rf build/demo && mkdir -p build && cp -R examples/hymod build/demo
	$(CC) -O2 -o build/demo/hymod build/demo/hymod.c -lm
	bin/mpcotool build/demo/input.xml
	bin/mpcotool report build/demo/input.xml

test: all $(NFPM)
	scripts/test-tools.sh
	MPCOTOOL_TEST_BIN=bin go test -count=1 -parallel 6 ./...

# The packages with goroutines, and the recorded runs and signals through a binary that is built alike.
race:
	go build -race -o build/race/ ./cmd/mpcotool ./cmd/diffev
	go test -race -count=1 ./internal/farm ./internal/process ./internal/journal ./pkg/calibrate
	GORACE=halt_on_error=1 MPCOTOOL_TEST_BIN=build/race go test -count=1 -parallel 6 ./test -run 'Recorded.*/(threads|mpich|run-mpi)|Stops|Stream|Hangs'

# The slower suites, for other systems than this one. docs/systems.md says what each shows.
systems:
	scripts/test-tools.sh systems
	$(MAKE) dist OTHER_SYSTEMS="$(TESTED_SYSTEMS)"
	$(MAKE) -j2 test-wine test-portable test-arm64

# Windows, the archives and the types on every system. It needs "make dist" first.
test-wine: programs
	MPCOTOOL_TEST_BIN=bin scripts/with-wine.sh go test -count=1 -tags systems -parallel 3 ./test -run 'TestWindows|EachSystem|EverySystem'

# The code that macOS and the BSDs use for processes and locks. Only Linux can tell that a stream awaits input,
# or pass over a stuck process.
test-portable:
	go build -tags portable -o build/portable/ ./cmd/mpcotool ./cmd/diffev
	go test -count=1 -tags portable ./internal/process ./internal/journal
	MPCOTOOL_TEST_BIN=build/portable go test -count=1 -parallel 6 ./test -skip 'BreaksTheProtocol|StuckProcess' \
	  -run 'RecordedRuns/threads|Stream|Hangs|NothingSurvives|ASignalStops|Second|NoTimeout|TakenOver|PrivateFolders|NeverBusy|OddNames|PrintWithoutEnd'

test-arm64:
	scripts/cross-build.sh linux-arm64
	scripts/test-arm64.sh

lint: $(LINT)
	go vet -tags systems ./...
	$(LINT) run --build-tags systems
	shellcheck .ci/run slurm/mpcotool.* $$(find scripts examples internal tools -name '*.sh' -not -path '*/testdata/*')
	npm ci --no-audit --no-fund && npx tsc

bench: programs
	go build -o build/bench ./tools/bench
	build/bench $(SECTIONS)

# Rewrites the parts of docs/ that come from the tables in the code.
docs:
	go run ./tools/generate docs docs

TO = $(DESTDIR)$(PREFIX)
install: all
	install -d "$(TO)/bin" "$(TO)/share/doc/mpcotool/slurm" "$(TO)/share/modulefiles/mpcotool"
	install -m 755 bin/mpcotool bin/diffev "$(TO)/bin"
	for name in mpcotoolbin calibratorbin calibrator; do ln -sf mpcotool "$(TO)/bin/$$name"; done
# Only on request, since they would hide PEST++ itself. A program of that name is never replaced.
ifeq ($(PESTPP_LINKS),yes)
	for name in pestpp-glm pestpp-ies; do [ "$$(readlink "$(TO)/bin/$$name")" = mpcotool ] || ln -s mpcotool "$(TO)/bin/$$name" || exit; done
endif
ifdef LINUX
	install -d "$(TO)/lib/pkgconfig" "$(TO)/include"
	install -m 755 build/libmpcotool.so "$(TO)/lib"
	install -m 644 cmd/libmpcotool/mpcotool.h "$(TO)/include"
	sed 's/@VERSION@/$(VERSION)/' packaging/mpcotool.pc.in >"$(TO)/lib/pkgconfig/mpcotool.pc"
endif
	install -m 644 packaging/modulefile "$(TO)/share/modulefiles/mpcotool/$(VERSION)"
	go run ./tools/generate share "$(TO)/share"
	cp -R README.md LICENSE docs examples "$(TO)/share/doc/mpcotool"
	install -m 644 slurm/mpcotool.* "$(TO)/share/doc/mpcotool/slurm"

packages: $(NFPM)
	rm -rf build/stage
	$(MAKE) install DESTDIR=build/stage PREFIX=/usr PESTPP_LINKS=no
	scripts/packages.sh $(VERSION) $(NFPM)

# What "make systems" compiles, for whoever has idle time before it.
precompile:
	scripts/cross-build.sh $(TESTED_SYSTEMS) linux-arm64

dist: packages
	scripts/cross-build.sh $(OTHER_SYSTEMS)
	scripts/archives.sh $(VERSION) $(OTHER_SYSTEMS)

$(LINT) $(NFPM):
	GOBIN="$(CURDIR)/.tools" go install $(SOURCE)

clean:
	rm -rf bin build dist
