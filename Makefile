PREFIX ?= $(HOME)/.local
VERSION := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' internal/text/version/version.go)
export GOFLAGS += -buildvcs=false -trimpath
export CGO_ENABLED = 1

# Tools at fixed versions, outside go.mod's requirements.
LINT := .tools/golangci-lint
NFPM := .tools/nfpm
$(LINT): SOURCE = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
$(NFPM): SOURCE = github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

.PHONY: all programs library demo test race lint bench docs install dist clean

all: programs library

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

lint: $(LINT)
	go vet ./...
	$(LINT) run
	shellcheck .ci/run scripts/*.sh slurm/mpcotool.* examples/*/*.sh internal/app/cli/starter/*.sh
	npm ci --no-audit --no-fund && npx tsc

bench: programs
	go build -o build/bench ./tools/bench
	build/bench $(SECTIONS)

# Rewrites the parts of docs/ that come from the tables in the code.
docs:
	go run ./tools/generate docs docs

TO = $(DESTDIR)$(PREFIX)
install: all
	install -d "$(TO)/bin" "$(TO)/lib/pkgconfig" "$(TO)/include" "$(TO)/share/doc/mpcotool" "$(TO)/share/modulefiles/mpcotool"
	install -m 755 bin/mpcotool bin/diffev "$(TO)/bin"
	for name in mpcotoolbin calibratorbin calibrator; do ln -sf mpcotool "$(TO)/bin/$$name"; done
	install -m 755 build/libmpcotool.so "$(TO)/lib"
	install -m 644 cmd/libmpcotool/mpcotool.h "$(TO)/include"
	sed 's/@VERSION@/$(VERSION)/' packaging/mpcotool.pc.in >"$(TO)/lib/pkgconfig/mpcotool.pc"
	install -m 644 packaging/modulefile "$(TO)/share/modulefiles/mpcotool/$(VERSION)"
	go run ./tools/generate share "$(TO)/share"
	cp -R README.md LICENSE docs examples "$(TO)/share/doc/mpcotool"
	install -D -m 644 -t "$(TO)/share/doc/mpcotool/slurm" slurm/mpcotool.*

dist: $(NFPM)
	rm -rf build/stage
	$(MAKE) install DESTDIR=build/stage PREFIX=/usr
	scripts/dist.sh $(VERSION) $(NFPM)

$(LINT) $(NFPM):
	GOBIN="$(CURDIR)/.tools" go install $(SOURCE)

clean:
	rm -rf bin build dist
