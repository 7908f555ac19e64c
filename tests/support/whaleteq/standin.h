/* What every stand-in library shares. Include it first, and begin each function with ENTER.
 *
 * The library runs in a child process, so it talks to the test through two files beside itself:
 * it appends its calls and its state to LIBRARY.log, and reads orders from LIBRARY.fault.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static FILE *beside(const char *suffix, const char *mode) {
    Dl_info self;
    char path[4096];
    dladdr((void *)beside, &self);
    snprintf(path, sizeof path, "%s.%s", self.dli_fname, suffix);
    return fopen(path, mode);
}

/* Publish one value of the state, written as JSON: put("amplitude", "%.17g", mv). */
static void put(const char *key, const char *format, ...) {
    FILE *log = beside("log", "a");
    va_list values;
    va_start(values, format);
    fprintf(log, "%s=", key);
    vfprintf(log, format, values);
    fputc('\n', log);
    va_end(values);
    fclose(log);
}

/* Whether the test has ordered this fault, in this function or in all. */
static bool ordered(const char *fault, const char *function) {
    FILE *orders = beside("fault", "r");
    char what[64], where[64];
    bool found = false;
    if (!orders) return false;
    while (fscanf(orders, "%63s %63s", what, where) == 2)
        if (!strcmp(what, fault) && (!strcmp(where, "*") || !strcmp(where, function))) found = true;
    fclose(orders);
    return found;
}

static void enter(const char *function) {
    put("call", "\"%s\"", function);
    if (ordered("crash", function)) raise(SIGKILL);
    while (ordered("hang", function)) sleep(1);
}

#define ENTER enter(__func__)
#define ORDERED(fault) ordered(fault, __func__)
#define UNPLUGGED ORDERED("unplug")
