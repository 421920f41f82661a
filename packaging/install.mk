# The installed libraries. Both come from one object in which only slsht_* is global, so the static library cannot
# clash with another that holds Rust. The macOS branch has not been run.

PREFIX ?= /usr/local
LIB ?= lib
OBJCOPY ?= objcopy
STAGE = $(BUILD)/lib
SYMBOLS := ${shell sed -n 's/^[a-z][a-z_ ]*[ *]\(slsht_[a-z_]*\)([a-z].*/\1/p' include/slsht.h}
HEADERS = slsht.h slsht.hpp slsht.f90 slsht_mpi.h
PACKAGE_FILES = pkgconfig/slsht.pc cmake/slsht/slshtConfig.cmake cmake/slsht/slshtConfigVersion.cmake

# The 1 in the soname stays for as long as old programs keep working.
ifeq ($(shell uname -s),Darwin)
  LINKED = libslsht.dylib
  SHARED = libslsht.$(VERSION).dylib
  SHORT = libslsht.1.dylib
  SONAME = @rpath/$(SHORT)
  SYSTEM_LIBS = -liconv -lm
  MERGE = $(LD) -r -arch $(shell uname -m) $(SYMBOLS:%=-u _%) $(SYMBOLS:%=-exported_symbol _%) $< -o $@
  SHARED_FLAGS = -dynamiclib -install_name $(SONAME) -compatibility_version 1 -current_version $(VERSION)
else
  LINKED = libslsht.so
  SHARED = libslsht.so.$(VERSION)
  SHORT = libslsht.so.1
  SONAME = $(SHORT)
  SYSTEM_LIBS = -lpthread -ldl -lm
  MERGE = $(LD) -r --gc-sections --force-group-allocation $(SYMBOLS:%=-u %) $< -o $@.all && \
    $(OBJCOPY) --strip-debug -R .llvmbc -R .llvmcmd -w -G 'slsht_*' $@.all $@
  SHARED_FLAGS = -shared -Wl,-soname,$(SONAME),-z,nodelete,-z,defs,-z,noexecstack
endif

$(STAGE)/slsht.o: $(RELEASE)/libslsht.a
	@mkdir -p $(@D)
	@$(MERGE)

$(STAGE)/libslsht.a: $(STAGE)/slsht.o
	$(AR) rcs $@ $<

$(STAGE)/$(SHARED): $(STAGE)/slsht.o
	$(CC) $(SHARED_FLAGS) $(LDFLAGS) $< $(SYSTEM_LIBS) -o $@

all: $(STAGE)/libslsht.a $(STAGE)/$(SHARED)

# A relative prefix would be of no use in slsht.pc.
FULL_PREFIX := $(shell p='$(PREFIX)'; [ "$${p%%/*}" = '~' ] && p="$$HOME$${p$(HASH)?}"; \
  [ -z "$${p%%/*}" ] || p="$$PWD/$$p"; echo "$$p")
TO = $(DESTDIR)$(FULL_PREFIX)
JULIA_TO = $(TO)/share/slsht/julia

install: all
	install -d "$(TO)/include" "$(TO)/$(LIB)/pkgconfig" "$(TO)/$(LIB)/cmake/slsht" "$(JULIA_TO)/src"
	install -m 644 $(HEADERS:%=include/%) "$(TO)/include"
	install -m 644 julia/Project.toml "$(JULIA_TO)"
	install -m 644 julia/src/*.jl "$(JULIA_TO)/src"
	echo "../../../$(LIB)/$(SHORT)" > "$(JULIA_TO)/library.txt" && chmod 644 "$(JULIA_TO)/library.txt"
	install -m 644 $(STAGE)/libslsht.a "$(TO)/$(LIB)"
	install -m 755 $(STAGE)/$(SHARED) "$(TO)/$(LIB)"
	ln -sf $(SHARED) "$(TO)/$(LIB)/$(SHORT)"
	ln -sf $(SHORT) "$(TO)/$(LIB)/$(LINKED)"
	@prefix=$$(echo "$(FULL_PREFIX)" | sed 's/[&|]/\\&/g; s/ /\\\\ /g'); up=$$(echo "$(LIB)" | sed 's|[^/][^/]*|..|g'); \
	for file in $(PACKAGE_FILES); do \
	  sed "s|@PREFIX@|$$prefix|; s|@LIB@|$(LIB)|; s|@UP@|$$up|; s|@VERSION@|$(VERSION)|; s|@SHARED@|$(SHARED)|; \
	    s|@SONAME@|$(SONAME)|; s|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|" packaging/$$(basename $$file).in > "$(TO)/$(LIB)/$$file" \
	    && chmod 644 "$(TO)/$(LIB)/$$file" || exit 1; \
	done

uninstall:
	rm -f $(HEADERS:%="$(TO)/include/%")
	rm -f $(patsubst %,"$(TO)/$(LIB)/%",libslsht.a $(SHARED) $(SHORT) $(LINKED) $(PACKAGE_FILES))
	[ ! -d "$(TO)/$(LIB)/cmake/slsht" ] || rmdir "$(TO)/$(LIB)/cmake/slsht"
	rm -rf "$(JULIA_TO)"
	[ ! -d "$(TO)/share/slsht" ] || rmdir "$(TO)/share/slsht"

# The source at HEAD.
dist:
	@mkdir -p $(BUILD)
	git archive --prefix=slsht-$(VERSION)/ -o $(BUILD)/slsht-$(VERSION).tar.gz HEAD
