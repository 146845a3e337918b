# make run      build the phone and start it; ARGS="--user bravo" passes flags
# make test     run every test
# make lint     run go vet and golangci-lint
# make bench    measure delay, CPU and memory beside baresip, then run the Go benchmarks
# make fuzz     run each fuzz target for FUZZTIME
# make package  build dist/*.deb
#
# Each installs what it needs first: see tools/setup.

FUZZTIME ?= 5m
LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)/golangci-lint

.PHONY: build run test lint bench fuzz package clean

build:
	@tools/setup build go build -o bin/sidetone .

run: build
	@bin/sidetone $(ARGS)

test:
	@tools/setup test tools/test

lint: $(LINT)
	tools/setup build go vet ./...
	tools/setup build $(LINT) run ./...

$(LINT):
	GOBIN=$(CURDIR)/$(@D) tools/setup build go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

bench: build
	tools/setup bench tools/bench bin/sidetone
	tools/setup bench go test -p 1 -run '^$$' -bench . ./...

fuzz:
	@tools/setup build tools/fuzz $(FUZZTIME)

package:
	@tools/setup package tools/package

clean:
	rm -rf bin dist .tools
