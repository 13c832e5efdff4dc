# make        checks the proofs, audits their assumptions, and builds build/verified
# make clean  removes what that made
#
# Needs Coq 8.16, std++ 1.8, OCaml and Yojson. See docs/proof.md.

SOURCES := $(wildcard theories/*.v)
OBJECTS := $(SOURCES:.v=.vo)
DRIVER := driver/json.ml driver/certify.ml driver/replay.ml driver/tamper.ml driver/main.ml

.PHONY: all audit clean
.DELETE_ON_ERROR:

all: audit build/verified

audit: $(OBJECTS)
	./audit.sh

%.vo: %.v
	coqc -Q theories bfeq $<

build/dependencies: $(SOURCES)
	mkdir -p build
	coqdep -Q theories bfeq $^ > $@

build/model.ml: driver/Extract.v theories/Replay.vo
	cp $< build
	cd build && coqc -Q ../theories bfeq Extract.v

build/verified: build/model.ml $(DRIVER)
	cp $(DRIVER) build
	cd build && ocamlfind ocamlopt -w -a -c model.mli model.ml
	cd build && ocamlfind ocamlopt -package yojson -linkpkg -warn-error +a \
	  model.cmx $(notdir $(DRIVER)) -o verified

clean:
	rm -rf build .*.cache theories/.*.aux theories/*.glob theories/*.vo theories/*.vo[ks]

ifneq ($(MAKECMDGOALS),clean)
include build/dependencies
endif
