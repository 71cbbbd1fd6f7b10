"""A Wii Remote as RetroArch's light gun."""

from pathlib import Path

from support import run, status, wait_for, wait_for_node

# The corners of the model's screen from 2 m, by trigonometry.
CORNERS = "-351,-364 351,-364 325,0 -325,0"
PLAYERS = 4
DISPLAY = ":7"
CONFIG = {
    "input_driver": "udev",
    **{f"input_player{player + 1}_mouse_index": player for player in range(PLAYERS)},
    **{f"input_player{player + 1}_gun_trigger_mbtn": 1 for player in range(PLAYERS)},
    # A window that the picture fills.
    "video_driver": "sdl2",
    "video_scale": 1,
    "video_force_aspect": "false",
    "video_font_enable": "false",
    "audio_driver": "null",
    "midi_driver": "null",
    "menu_driver": "rgui",
    "pause_nonactive": "false",
}


def window_settings(spawn):
    """RetroArch reads no mouse without the focus. Debian 12's SDL gives that only to a real window, at
    which Debian 13's RetroArch ends in the guest."""
    if not Path("/etc/debian_version").read_text().startswith("12."):
        return ["SDL_VIDEODRIVER=dummy"]
    screen = ["-screen", "0", "640x480x24", "-nolisten", "tcp", "-noreset"]
    spawn("Xvfb", DISPLAY, *screen, "-displayfd", "1").wait_for_line(DISPLAY[1:])
    return [f"DISPLAY={DISPLAY}", "SDL_FRAMEBUFFER_ACCELERATION=0"]


def start_retroarch(spawn, folder):
    core, config = folder / "gun_libretro.so", folder / "retroarch.cfg"
    source = Path(__file__).with_name("gun_core.c")
    run("cc", "-shared", "-fPIC", "-I/usr/include/libretro-common", source, "-o", core)
    config.write_text("".join(f'{key} = "{value}"\n' for key, value in CONFIG.items()))
    environment = [f"HOME={folder}", "SDL_RENDER_DRIVER=software", *window_settings(spawn)]
    return spawn("env", *environment, "retroarch", "--verbose", "--config", config, "--libretro", core)


def test_retroarch_sees_aim_trigger_and_a_shot_off_the_screen(plug, spawn, tmp_path, results):
    control = tmp_path / "control"
    plug("wiimote", "--scene", "dark", "--control", control)
    wait_for_node("wiimote0-points")
    run("plugbridge", "set", "wiimote0", "pointer=on", "--save")
    control.write_text("aim 0.5 0.5 2\n")
    wait_for(lambda: status()["devices"][0]["details"]["camera"] == "tracking", "the bar")
    run("plugbridge", "calibrate", "wiimote0", "--role", "pointer", f"--points={CORNERS}")
    run("udevadm", "settle")
    retroarch = start_retroarch(spawn, tmp_path)
    retroarch.wait_for_line("^gun")
    (results / "retroarch.log").write_text(retroarch.errors)

    def guns():
        """Each mouse is a player's gun: across and down the screen, off the screen, and the trigger."""
        for line in retroarch.lines[-PLAYERS:]:
            _, x, y, off, trigger = map(int, line.split()[1:])
            yield x / 65535 + 0.5, y / 65535 + 0.5, bool(off), bool(trigger)

    def sees(across, down, firing):
        return any(
            abs(x - across) < 0.02 and abs(y - down) < 0.02 and not off and trigger == firing
            for x, y, off, trigger in guns()
        )

    for across, down, metres, buttons in [(0.1, 0.1, 3, ""), (0.8, 0.7, 1.6, "b"), (0.3, 0.9, 2, "")]:
        control.write_text(f"aim {across} {down} {metres}\nhold {buttons}\n")
        wait_for(lambda: sees(across, down, bool(buttons)), f"the gun at {across}, {down}", timeout=30)
    for across, down in [(-0.2, 0.5), (1.2, 0.5), (0.5, -0.5), (0.5, 1.5)]:
        control.write_text(f"aim {across} {down} 2\nhold b\n")
        wait_for(lambda: any(gun[2:] == (True, True) for gun in guns()), f"a reload at {across}, {down}", 30)
        control.write_text("aim 0.5 0.5 2\nhold\n")
        wait_for(lambda: sees(0.5, 0.5, False), "the gun to come back", timeout=30)
