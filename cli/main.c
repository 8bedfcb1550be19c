#include "cli/program/arguments.h"
#include "cli/program/help.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *allocate_for_json(size_t bytes) {
    return allocate(bytes, 1);
}

static void prepare_process(void) {
    // A closed pipe or a file size limit then fails the write, and the exit code says so.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    // With a standard stream closed, the next file opened would take its number and receive our output.
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != stream) {
            _Exit(EXIT_ERROR);
        }
    }
    json_set_alloc_funcs(allocate_for_json, free);
}

static bool is_help_option(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static ExitCode dispatch(int count, char *const words[], Error *error) {
    if (count == 0 || is_help_option(words[0])) {
        print_overview(count == 0 ? stderr : stdout);
        return count == 0 ? EXIT_ERROR : EXIT_OK;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("dotgrade " DOTGRADE_VERSION);
        return EXIT_OK;
    }
    int used = 0;
    const Command *command = find_command(count, (const char *const *)words, &used, error);
    if (!command) {
        return count > 1 && is_help_option(words[1]) && print_group_help(stdout, words[0]) ? EXIT_OK
                                                                                           : EXIT_ERROR;
    }
    Arguments arguments;
    ExitCode code =
        arguments_parse(command, count - used, words + used, &arguments, error) ? EXIT_OK : EXIT_ERROR;
    if (arguments.wants_help) {
        print_command_help(stdout, command);
    } else if (code == EXIT_OK) {
        code = command->run(&arguments, error);
    }
    arguments_free(&arguments);
    return code;
}

static void exit_with_error(int signal) {
    (void)signal;
    _Exit(EXIT_ERROR);
}

int main(int argc, char *argv[]) {
    prepare_process();
    Error error = {""};
    const ExitCode code = dispatch(argc - 1, argv + 1, &error);
    const bool flushed = fflush(stdout) == 0;
    const int cause = errno;
    signal(SIGABRT, exit_with_error); // OpenCV allocates as it is unloaded, and aborts if it cannot
    if (code == EXIT_ERROR && error.message[0]) {
        print_notice("%s", error.message);
    } else if (!flushed || ferror(stdout)) {
        print_notice("standard output: the result could not be written%s%s; what was recorded stays recorded",
                     flushed ? "" : ": ", flushed ? "" : strerror(cause));
        return EXIT_ERROR;
    }
    return code;
}
