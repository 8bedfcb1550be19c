#include "tests/support/program.h"

#include "common/clock.h"
#include "common/memory.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    OPEN_FOLDERS = 16,
    EXIT_NOT_STARTED = 127,
    EXIT_BY_SIGNAL = 128,
};

static char *scratch_folder;
static json_t *kept_json;
static struct {
    char **items;
    size_t count, capacity;
} kept_texts;

static const char *keep(char *text) {
    APPEND(&kept_texts, text);
    return text;
}

int scratch_enter(void **state) {
    (void)state;
    const char *parent = getenv("TMPDIR");
    scratch_folder = format_text("%s/dotgrade-test-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(scratch_folder) || chdir(scratch_folder) != 0) {
        return -1;
    }
    setenv("HOME", scratch_folder, true);
    setenv("DOTGRADE_DB", "records.db", true);
    setenv("DOTGRADE_OPERATOR", "tester", true);
    unsetenv("XDG_DATA_HOME");
    unsetenv("XDG_CONFIG_HOME");
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

int scratch_leave(void **state) {
    (void)state;
    const bool removed =
        chdir("/") == 0 && nftw(scratch_folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0;
    free(scratch_folder);
    while (kept_texts.count > 0) {
        free(kept_texts.items[--kept_texts.count]);
    }
    json_array_clear(kept_json);
    return removed ? 0 : -1;
}

static int memory_file(const char *text) {
    const int file = memfd_create("stream", MFD_CLOEXEC);
    assert_true(file >= 0);
    assert_int_equal(pwrite(file, text, strlen(text), 0), strlen(text));
    return file;
}

static const char *read_and_close(int file) {
    struct stat status;
    assert_int_equal(fstat(file, &status), 0);
    char *text = NEW(char, status.st_size + 1);
    assert_int_equal(pread(file, text, status.st_size, 0), status.st_size);
    close(file);
    return keep(text);
}

_Noreturn static void become_program(RunOptions options, const char *const words[]) {
    struct {
        const char **items;
        size_t count, capacity;
    } line = {0};
    APPEND(&line, options.program ? options.program : DOTGRADE_PROGRAM);
    do {
        APPEND(&line, *words);
    } while (*words++);
    for (const char *const *setting = options.environment; setting && *setting; setting++) {
        putenv((char *)*setting);
    }
    if (options.prepare) {
        options.prepare();
    }
    execvp(line.items[0], (char *const *)line.items);
    perror(line.items[0]);
    _Exit(EXIT_NOT_STARTED);
}

Child start_program(RunOptions options, const char *const words[]) {
    const int input = memory_file(options.input ? options.input : "");
    Child child = {.out = memory_file(""), .err = memory_file(""), .started_ms = clock_ms()};
    child.pid = fork();
    assert_true(child.pid >= 0);
    if (child.pid == 0) {
        dup2(input, STDIN_FILENO);
        dup2(child.out, STDOUT_FILENO);
        dup2(child.err, STDERR_FILENO);
        become_program(options, words);
    }
    close(input);
    return child;
}

static json_t *parse_lines(const char *text) {
    json_t *lines = json_array();
    for (; *text; text += strspn(text, "\n")) {
        const size_t length = strcspn(text, "\n");
        if (json_array_append_new(lines, json_loadb(text, length, JSON_REJECT_DUPLICATES, NULL)) != 0) {
            json_array_clear(lines);
            break;
        }
        text += length;
    }
    if (json_array_size(lines) == 0) {
        json_decref(lines);
        return NULL;
    }
    return lines;
}

static double milliseconds(struct timeval time) {
    return (double)time.tv_sec * 1e3 + (double)time.tv_usec / 1e3;
}

Run finish_program(Child child) {
    int status = 0;
    struct rusage usage;
    assert_int_equal(wait4(child.pid, &status, 0, &usage), child.pid);
    Run run = {
        .status = WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_BY_SIGNAL + WTERMSIG(status),
        .peak_kb = usage.ru_maxrss,
        .cpu_ms = milliseconds(usage.ru_utime) + milliseconds(usage.ru_stime),
        .wall_ms = clock_ms() - child.started_ms,
    };
    run.out = read_and_close(child.out);
    run.err = read_and_close(child.err);
    run.json = json_loads(run.out, JSON_REJECT_DUPLICATES, NULL);
    run.json = run.json ? run.json : parse_lines(run.out);
    kept_json = kept_json ? kept_json : json_array();
    json_array_append_new(kept_json, run.json);
    return run;
}

Run run_program(RunOptions options, const char *const words[]) {
    return finish_program(start_program(options, words));
}

Run check_status(Run run, int status, const char *file, int line) {
    if (run.status != status) {
        fprintf(stderr, "exit %d, not %d\n%.4000s%.4000s", run.status, status, run.out, run.err);
        _fail(file, line);
    }
    return run;
}

void check_refused(Run run, const char *part, const char *file, int line) {
    check_status(run, 2, file, line);
    check_contains(run.err, part, file, line);
    if (*run.out || strcspn(run.err, "\n") + 1 != strlen(run.err)) {
        fprintf(stderr, "more than one line of message:\n%.4000s%.4000s", run.out, run.err);
        _fail(file, line);
    }
}

json_t *json_at(const json_t *root, const char *path) {
    json_t *value = (json_t *)root;
    while (value && *path) {
        const size_t length = strcspn(path, ".");
        if (json_is_array(value)) {
            const long index = strtol(path, NULL, 10);
            value = json_array_get(value, index < 0 ? json_array_size(value) + index : (size_t)index);
        } else {
            value = json_object_getn(value, path, length);
        }
        path += length + (path[length] == '.');
    }
    return value;
}

static void require(bool found, const char *kind, const json_t *root, const char *path) {
    if (!found) {
        json_dumpf(root, stderr, JSON_ENCODE_ANY);
        fail_msg("no %s at \"%s\"", kind, path);
    }
}

const char *text_at(const json_t *root, const char *path) {
    const json_t *value = json_at(root, path);
    require(json_is_string(value), "text", root, path);
    return json_string_value(value);
}

double number_at(const json_t *root, const char *path) {
    const json_t *value = json_at(root, path);
    require(json_is_number(value), "number", root, path);
    return json_number_value(value);
}

size_t size_at(const json_t *root, const char *path) {
    const json_t *value = json_at(root, path);
    require(json_is_array(value) || json_is_object(value), "array or object", root, path);
    return json_is_array(value) ? json_array_size(value) : json_object_size(value);
}

void write_bytes(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}

const char *read_text(const char *path) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        fail_msg("cannot open %s", path);
    }
    return read_and_close(file);
}

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

const char *scratch_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    assert_true(vasprintf(&text, format, arguments) >= 0);
    va_end(arguments);
    return keep(text);
}
