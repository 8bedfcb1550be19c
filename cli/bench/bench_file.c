#include "cli/bench/bench_file.h"

#include "common/memory.h"
#include "common/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double SHORTEST_EXPOSURE_S = 1e-6, LONGEST_EXPOSURE_S = 60;

static const char FOLDER_PREFIX[] = "folder:";

static const char *const KEYS[] = {"name",
                                   "panel",
                                   "standard",
                                   "db",
                                   "camera",
                                   "camera_settings",
                                   "camera_timeout_s",
                                   "output",
                                   "pattern_command",
                                   "settle_s",
                                   "surface",
                                   "white_exposure_s",
                                   "black_exposure_s",
                                   "surface_exposure_s",
                                   "exposure_ratio",
                                   "up",
                                   "tone",
                                   "warm_up_minutes",
                                   "retakes",
                                   "selftest_days",
                                   "keep_frames",
                                   "on_verdict",
                                   NULL};

static Bench default_bench(void) {
    return (Bench){.settle_s = 0.3, // a panel's own response takes about 30 ms, a board's scaler a few frames
                   .warm_up_minutes = -1,
                   .retakes = 3,
                   .selftest_days = 7};
}

static const char *keep_text(Bench *bench, char *text) {
    APPEND(&bench->made, text);
    return text;
}

static const char *beside_file(Bench *bench, const char *path) {
    const char *file = bench->tree->file, *slash = strrchr(file, '/');
    return path[0] == '/' || !slash
               ? path
               : keep_text(bench, format_text("%.*s/%s", (int)(slash - file), file, path));
}

// A built-in name stays as it is.
static void find_beside_file(Bench *bench, const char **name) {
    const char *path = *name ? beside_file(bench, *name) : NULL;
    if (path && access(path, F_OK) == 0) {
        *name = path;
    }
}

bool bench_takes_files(const Bench *bench) {
    return !bench->camera || strncmp(bench->camera, FOLDER_PREFIX, strlen(FOLDER_PREFIX)) == 0;
}

static void resolve_paths(Bench *bench) {
    find_beside_file(bench, &bench->panel);
    find_beside_file(bench, &bench->standard);
    bench->db = bench->db ? beside_file(bench, bench->db) : NULL;
    if (bench->camera && bench_takes_files(bench)) {
        const char *path = beside_file(bench, bench->camera + strlen(FOLDER_PREFIX));
        bench->camera = keep_text(bench, format_text("%s%s", FOLDER_PREFIX, path));
    }
}

static bool read_command(Bench *bench, const char *key, WordList *words, Error *error) {
    const YamlNode *node = yaml_get(bench->tree, key);
    for (size_t i = 0; i < yaml_length(node); i++) {
        const char *word = NULL;
        if (!yaml_text(yaml_item(node, i), &word, error)) {
            return false;
        }
        APPEND(words, i == 0 && strchr(word, '/') ? beside_file(bench, word) : word);
    }
    if (words->count == 1 && node->type == NODE_TEXT && strchr(node->text, ' ') &&
        access(words->items[0], X_OK) != 0) {
        return yaml_fail(node, error,
                         "no shell reads this line; write a list, such as [lamp, \"{verdict}\"]");
    }
    return true;
}

static bool read_settings(const YamlNode *map, NamedValueList *settings, Error *error) {
    if (map && map->type != NODE_MAP) {
        return yaml_fail(map, error, "give names with values, such as {iso: 100, aperture: 8}");
    }
    for (size_t i = 0; map && i < map->count; i++) {
        NamedValue setting = {.name = map->items[i]->key};
        if (!yaml_text(map->items[i], &setting.value, error)) {
            return false;
        }
        APPEND(settings, setting);
    }
    return true;
}

static bool read_exposure(const YamlNode *node, double *seconds, Error *error) {
    return yaml_number(node, SHORTEST_EXPOSURE_S, LONGEST_EXPOSURE_S, seconds, error);
}

static bool read_analysis(const YamlNode *root, AnalysisOptions *options, Error *error) {
    static const char *const sides[] = {"auto", "top", "right", "bottom", "left", NULL};
    const YamlNode *tone_node = yaml_get(root, "tone");
    const char *tone = NULL;
    int up = UP_AUTO;
    if (!yaml_choice(yaml_get(root, "up"), sides, &up, error) || !yaml_text(tone_node, &tone, error) ||
        !yaml_number(yaml_get(root, "exposure_ratio"), LEAST_EXPOSURE_RATIO, MOST_EXPOSURE_RATIO,
                     &options->exposure_ratio, error)) {
        return false;
    }
    options->up = (Up)up;
    return !tone || tone_parse(tone, options, error) ||
           yaml_fail(tone_node, error, "give linear, srgb, or a gamma such as 2.2");
}

static bool read_keys(const YamlNode *root, Bench *bench, Error *error) {
    static const char *const keeps[] = {"all", "not-passed", NULL};
    int keep = KEEP_ALL;
    const bool ok =
        yaml_check_keys(root, KEYS, error) && yaml_text(yaml_get(root, "name"), &bench->name, error) &&
        yaml_text(yaml_get(root, "panel"), &bench->panel, error) &&
        yaml_text(yaml_get(root, "standard"), &bench->standard, error) &&
        yaml_text(yaml_get(root, "db"), &bench->db, error) &&
        yaml_text(yaml_get(root, "camera"), &bench->camera, error) &&
        read_settings(yaml_get(root, "camera_settings"), &bench->camera_settings, error) &&
        yaml_number(yaml_get(root, "camera_timeout_s"), 0.1, 3600, &bench->camera_timeout_s, error) &&
        yaml_text(yaml_get(root, "output"), &bench->output, error) &&
        read_command(bench, "pattern_command", &bench->pattern_command, error) &&
        yaml_number(yaml_get(root, "settle_s"), 0, 60, &bench->settle_s, error) &&
        yaml_bool(yaml_get(root, "surface"), &bench->surface, error) &&
        read_exposure(yaml_get(root, "white_exposure_s"), &bench->exposure_s[FRAME_WHITE], error) &&
        read_exposure(yaml_get(root, "black_exposure_s"), &bench->exposure_s[FRAME_BLACK], error) &&
        read_exposure(yaml_get(root, "surface_exposure_s"), &bench->exposure_s[FRAME_SURFACE], error) &&
        read_analysis(root, &bench->analysis, error) &&
        yaml_number(yaml_get(root, "warm_up_minutes"), 0, 600, &bench->warm_up_minutes, error) &&
        yaml_integer(yaml_get(root, "retakes"), 0, 9, &bench->retakes, error) &&
        yaml_integer(yaml_get(root, "selftest_days"), 1, 3650, &bench->selftest_days, error) &&
        yaml_choice(yaml_get(root, "keep_frames"), keeps, &keep, error) &&
        read_command(bench, "on_verdict", &bench->on_verdict, error);
    bench->keep = (KeepFrames)keep;
    bench->keep_given = yaml_get(root, "keep_frames") != NULL;
    return ok;
}

bool bench_parse(const char *text, const char *file, Bench *bench, Error *error) {
    *bench = default_bench();
    bench->tree = yaml_tree_parse(text, file, error);
    if (!bench->tree || !read_keys(bench->tree, bench, error)) {
        return false;
    }
    resolve_paths(bench);
    return true;
}

static void override_text(const Arguments *arguments, const char *name, const char **text) {
    *text = option_given(arguments, name) ? option_text(arguments, name) : *text;
}

static bool override_exposure(const Arguments *arguments, const char *name, double *seconds, Error *error) {
    const YamlNode node = {
        .type = NODE_TEXT, .file = "", .key = "", .text = (char *)option_text(arguments, name)};
    return !node.text || read_exposure(&node, seconds, error) ||
           error_set(error, "--%s: \"%s\" is no exposure; give seconds up to %g, such as 0.05 or 1/30", name,
                     node.text, LONGEST_EXPOSURE_S);
}

static bool override_capture(const Arguments *arguments, Bench *bench, Error *error) {
    if (option_given(arguments, "pattern-command")) {
        bench->output = NULL;
        bench->pattern_command.count = 0;
        APPEND(&bench->pattern_command, option_text(arguments, "pattern-command"));
    }
    override_text(arguments, "output", &bench->output);
    bench->camera_timeout_s = option_number(arguments, "camera-timeout-s", bench->camera_timeout_s);
    bench->analysis.exposure_ratio =
        option_number(arguments, "exposure-ratio", bench->analysis.exposure_ratio);
    return override_exposure(arguments, "white-exposure-s", &bench->exposure_s[FRAME_WHITE], error) &&
           override_exposure(arguments, "black-exposure-s", &bench->exposure_s[FRAME_BLACK], error);
}

// With the kind of camera in it, so that a trial on `sim` never calibrates the real one.
static const char *default_name(Bench *bench) {
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    const char *camera = bench->camera ? bench->camera : "files";
    const bool simulated = strncasecmp(camera, "sim", 3) == 0;
    const size_t length = simulated ? strlen(camera) : strcspn(camera, ":");
    if (bench->name && !simulated) {
        return bench->name;
    }
    return keep_text(bench, format_text("%s/%.*s", bench->name ? bench->name : host, (int)length, camera));
}

bool bench_load(const Arguments *arguments, BenchUse use, Bench *bench, Error *error) {
    *bench = default_bench();
    const char *file = getenv("DOTGRADE_BENCH");
    override_text(arguments, "bench", &file);
    if (file && file[0]) {
        char *text = text_read_file(file, YAML_MAX_BYTES, error);
        const bool ok = text && bench_parse(text, file, bench, error);
        free(text);
        if (!ok) {
            return false;
        }
    }
    override_text(arguments, "panel", &bench->panel);
    override_text(arguments, "camera", &bench->camera);
    override_text(arguments, "standard", &bench->standard);
    override_text(arguments, "db", &bench->db);
    bench->analysis.up = (Up)option_choice(arguments, "up", (int)bench->analysis.up);
    if (use == BENCH_FOR_CAPTURE && !override_capture(arguments, bench, error)) {
        return false;
    }
    bench->name = default_name(bench);
    bench->output = bench->output ? bench->output : bench->pattern_command.count ? "command" : "prompt";
    return bench->panel ||
           error_set(error,
                     "no panel is named; give --panel PART, or a bench file that names one with --bench");
}

void bench_free(Bench *bench) {
    text_list_free(&bench->made);
    free(bench->camera_settings.items);
    free(bench->pattern_command.items);
    free(bench->on_verdict.items);
    yaml_tree_free(bench->tree);
    *bench = (Bench){0};
}
