// A libretro core with no game, which prints what RetroArch says of each player's light gun.

#include <libretro.h>
#include <stdio.h>
#include <unistd.h>

enum { kWidth = 320, kHeight = 240, kPlayers = 4, kFrameMicroseconds = 50000 };

static retro_video_refresh_t show;
static retro_input_poll_t poll_input;
static retro_input_state_t input;

static int gun(unsigned player, unsigned control) {
    return input(player, RETRO_DEVICE_LIGHTGUN, 0, control);
}

void retro_run(void) {
    static uint16_t picture[kWidth * kHeight];
    poll_input();
    for (unsigned player = 0; player < kPlayers; ++player)
        printf("gun %u %d %d %d %d\n", player, gun(player, RETRO_DEVICE_ID_LIGHTGUN_SCREEN_X),
               gun(player, RETRO_DEVICE_ID_LIGHTGUN_SCREEN_Y),
               gun(player, RETRO_DEVICE_ID_LIGHTGUN_IS_OFFSCREEN),
               gun(player, RETRO_DEVICE_ID_LIGHTGUN_TRIGGER));
    fflush(stdout);
    show(picture, kWidth, kHeight, kWidth * sizeof *picture);
    usleep(kFrameMicroseconds);
}

void retro_set_environment(retro_environment_t environment) {
    bool yes = true;
    environment(RETRO_ENVIRONMENT_SET_SUPPORT_NO_GAME, &yes);
}

void retro_get_system_info(struct retro_system_info* info) {
    *info = (struct retro_system_info){.library_name = "gun", .library_version = "1"};
}

void retro_get_system_av_info(struct retro_system_av_info* info) {
    *info = (struct retro_system_av_info){{kWidth, kHeight, kWidth, kHeight}, {60, 48000}};
}

void retro_set_video_refresh(retro_video_refresh_t callback) {
    show = callback;
}
void retro_set_input_poll(retro_input_poll_t callback) {
    poll_input = callback;
}
void retro_set_input_state(retro_input_state_t callback) {
    input = callback;
}
unsigned retro_api_version(void) {
    return RETRO_API_VERSION;
}
bool retro_load_game(const struct retro_game_info* game) {
    return true;
}

// RetroArch refuses a core that lacks any of these.
void retro_init(void) {}
void retro_deinit(void) {}
void retro_reset(void) {}
void retro_unload_game(void) {}
void retro_set_audio_sample(retro_audio_sample_t callback) {}
void retro_set_audio_sample_batch(retro_audio_sample_batch_t callback) {}
void retro_set_controller_port_device(unsigned port, unsigned device) {}
void retro_cheat_reset(void) {}
void retro_cheat_set(unsigned index, bool enabled, const char* code) {}
bool retro_load_game_special(unsigned type, const struct retro_game_info* games, size_t count) {
    return false;
}
bool retro_serialize(void* data, size_t size) {
    return false;
}
bool retro_unserialize(const void* data, size_t size) {
    return false;
}
size_t retro_serialize_size(void) {
    return 0;
}
size_t retro_get_memory_size(unsigned id) {
    return 0;
}
void* retro_get_memory_data(unsigned id) {
    return NULL;
}
unsigned retro_get_region(void) {
    return RETRO_REGION_NTSC;
}
