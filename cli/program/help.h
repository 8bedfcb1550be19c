#pragma once

#include "cli/program/command.h"

#include <stdio.h>

void print_overview(FILE *stream);
void print_command_help(FILE *stream, const Command *command);
// The help of each command whose name is `word` and one more, as with "db"; false if there is none.
bool print_group_help(FILE *stream, const char *word);

// The command that these words begin with, and how many of them name it.
const Command *find_command(int count, const char *const words[], int *used, Error *error);
