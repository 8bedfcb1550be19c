// Bash completion, made from the command table.
#include "cli/program/arguments.h"
#include "rules/panel_file.h"
#include "rules/standard.h"

#include <stdio.h>
#include <string.h>

// _dotgrade_offer sets `words` and `paths` for a command and the word before the cursor, or fails for no
// command.
static const char script[] = "_dotgrade() {\n"
                             "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} "
                             "words='' paths='' options=''\n"
                             "    if [[ $word == = ]]; then\n"
                             "        word=''\n"
                             "    elif [[ $before == = ]]; then\n"
                             "        before=${COMP_WORDS[COMP_CWORD-2]}\n"
                             "    fi\n"
                             "    if ((COMP_CWORD == 1)); then\n"
                             "        _dotgrade_offer '' ''\n"
                             "    elif ((COMP_CWORD == 2)) || ! _dotgrade_offer \"${COMP_WORDS[1]} "
                             "${COMP_WORDS[2]}\" \"$before\"; then\n"
                             "        _dotgrade_offer \"${COMP_WORDS[1]}\" \"$before\"\n"
                             "        ((COMP_CWORD > 2)) || _dotgrade_second_words \"$before\"\n"
                             "    fi\n"
                             "    if [[ $word == -* || -z $words$paths ]]; then\n"
                             "        words=$options paths=''\n"
                             "    fi\n"
                             "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\"; [[ $paths ]] "
                             "&& compgen \"$paths\" -- \"$word\")\n"
                             "    [[ -z $paths ]] || compopt -o filenames 2>/dev/null\n"
                             "    return 0\n"
                             "}\n"
                             "complete -F _dotgrade dotgrade";

static void print_values(ValueKind kind, const char *choices) {
    fputs("words='", stdout);
    for (const char *c = choices; kind == VALUE_CHOICE && c && *c; c++) {
        putchar(*c == '|' ? ' ' : *c);
    }
    const char *(*builtin)(size_t) = kind == VALUE_PANEL      ? panel_builtin_name
                                     : kind == VALUE_STANDARD ? standard_builtin_name
                                                              : NULL;
    for (size_t i = 0; builtin && builtin(i); i++) {
        printf("%s%s", i > 0 ? " " : "", builtin(i));
    }
    printf("' paths=%s", kind == VALUE_FILE || builtin ? "-f" : kind == VALUE_FOLDER ? "-d" : "''");
}

static void print_offers(const Command *command) {
    printf("    '%s')\n        case $2 in\n", command->name);
    for (const Option *option = command->options; option && option->name; option++) {
        if (option->kind != VALUE_NONE) {
            printf("        --%s", option->name);
            if (option->letter) {
                printf(" | -%c", option->letter);
            }
            fputs(") ", stdout);
            print_values(option->kind, option->value);
            puts(" ;;");
        }
    }
    fputs("        *) ", stdout);
    print_values(command->operand_kind, command->operands);
    fputs(" options='", stdout);
    for (const Option *option = command->options; option && option->name; option++) {
        printf("--%s ", option->name);
    }
    puts("--help' ;;\n        esac ;;");
}

static ExitCode run_completion(const Arguments *arguments, Error *error) {
    (void)arguments;
    (void)error;
    fputs("# Bash completion, written by \"dotgrade completion\".\n_dotgrade_offer() {\n    case $1 in\n"
          "    '') options='--help --version' words='",
          stdout);
    for (const Command *const *command = commands; *command; command++) {
        printf("%.*s ", (int)strcspn((*command)->name, " "), (*command)->name); // bash drops the repeats
    }
    puts("' ;;");
    for (const Command *const *command = commands; *command; command++) {
        print_offers(*command);
    }
    puts("    *) return 1 ;;\n    esac\n}\n_dotgrade_second_words() {\n    [[ $1 != help ]] || "
         "_dotgrade_offer '' ''");
    for (const Command *const *command = commands; *command; command++) {
        const char *name = (*command)->name, *space = strchr(name, ' ');
        if (space) {
            printf("    [[ $1 != %.*s ]] || words+='%s'\n", (int)(space - name), name, space);
        }
    }
    printf("}\n%s\n", script);
    return EXIT_OK;
}

const Command completion_command = {
    .name = "completion",
    .summary = "print the script for bash completion",
    .examples = "source <(dotgrade completion)\n",
    .options = (const Option[]){END_OF_OPTIONS},
    .run = run_completion,
};
