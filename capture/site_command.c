#include "capture/site_command.h"

#include "capture/waiting.h"
#include "common/clock.h"
#include "common/memory.h"

#include <ctype.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    EXIT_POLL_US = 2000,
};

static const char *filled_in(const char *word, const NamedValue *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const size_t length = strlen(values[i].name);
        if (word[0] == '{' && strncmp(word + 1, values[i].name, length) == 0 &&
            strcmp(word + 1 + length, "}") == 0) {
            return values[i].value;
        }
    }
    return word;
}

static bool is_set_in(char *const *variables, size_t count, const char *variable) {
    for (size_t i = 0; i < count; i++) {
        if (strncmp(variables[i], variable, strcspn(variable, "=") + 1) == 0) {
            return true;
        }
    }
    return false;
}

// The first `count` entries are the caller's to free, like the array.
static char **environment_with(const NamedValue *values, size_t count) {
    size_t inherited = 0;
    while (environ[inherited]) {
        inherited++;
    }
    char **variables = NEW(char *, count + inherited + 1);
    for (size_t i = 0; i < count; i++) {
        variables[i] = format_text("DOTGRADE_%s=%s", values[i].name, values[i].value);
        for (char *letter = variables[i]; *letter != '='; letter++) {
            *letter = (char)toupper(*letter);
        }
    }
    for (size_t i = 0, next = count; i < inherited; i++) {
        if (!is_set_in(variables, count, environ[i])) {
            variables[next++] = environ[i];
        }
    }
    return variables;
}

// Returns 0 or an errno.
static int start(const char **arguments, char **variables, pid_t *child) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    const int failure =
        posix_spawnp(child, arguments[0], &actions, &attributes, (char **)arguments, variables);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

// Ctrl-C does not cut this short: a label that is half printed helps nobody.
static bool finish(const char *program, pid_t child, double timeout_s, Error *error) {
    const double deadline_ms = deadline_after(timeout_s);
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (clock_ms() > deadline_ms) {
            kill(-child, SIGKILL);
            waitpid(child, &status, 0);
            return error_set(error, "%s did not finish within %g s; try it by hand", program, timeout_s);
        }
        usleep(EXIT_POLL_US);
    }
    if (WIFSIGNALED(status)) {
        return error_set(error, "%s was ended by signal %d; try it by hand", program, WTERMSIG(status));
    }
    return WEXITSTATUS(status) == 0 ||
           error_set(error, "%s exited with %d; try it by hand", program, WEXITSTATUS(status));
}

bool site_command_run(const WordList *words, const NamedValue *values, size_t value_count, double timeout_s,
                      Error *error) {
    const char *program = words->items[0];
    const char **arguments = NEW(const char *, words->count + 1);
    arguments[0] = program;
    for (size_t i = 1; i < words->count; i++) {
        arguments[i] = filled_in(words->items[i], values, value_count);
    }
    char **variables = environment_with(values, value_count);
    pid_t child = 0;
    const int failure = start(arguments, variables, &child);
    for (size_t i = 0; i < value_count; i++) {
        free(variables[i]);
    }
    free(variables);
    free(arguments);
    if (failure != 0) {
        return error_set(error, "cannot run %s: %s; check its path and that it is executable", program,
                         strerror(failure));
    }
    return finish(program, child, timeout_s, error);
}
