"""SDL's game controllers, as a game uses them."""

import ctypes

BUTTONS = "a b x y back guide start lstick rstick leftshoulder rightshoulder up down left right".split()
AXES = "leftx lefty rightx righty lefttrigger righttrigger".split()
INIT_GAMECONTROLLER = 0x2000


class Sdl:
    def __enter__(self):
        self.lib = ctypes.CDLL("libSDL2-2.0.so.0")
        self.lib.SDL_JoystickNameForIndex.restype = ctypes.c_char_p
        self.lib.SDL_GameControllerOpen.restype = ctypes.c_void_p
        self.lib.SDL_GameControllerGetAxis.restype = ctypes.c_int16
        self.lib.SDL_GameControllerGetButton.restype = ctypes.c_uint8
        self.lib.SDL_SetHint(b"SDL_NO_SIGNAL_HANDLERS", b"1")
        assert self.lib.SDL_Init(INIT_GAMECONTROLLER) == 0
        return self

    def __exit__(self, *_):
        self.lib.SDL_Quit()

    def joysticks(self):
        return [self.lib.SDL_JoystickNameForIndex(n).decode() for n in range(self.lib.SDL_NumJoysticks())]

    def open(self, name):
        self.pad = ctypes.c_void_p(self.lib.SDL_GameControllerOpen(self.joysticks().index(name)))
        assert self.pad, f"SDL has no mapping for {name}"

    def state(self):
        """Each control that is not at rest: 1 for a button, and from -1 to 1 for an axis."""
        self.lib.SDL_GameControllerUpdate()
        values = {name: self.lib.SDL_GameControllerGetButton(self.pad, n) for n, name in enumerate(BUTTONS)}
        for number, name in enumerate(AXES):
            values[name] = round(self.lib.SDL_GameControllerGetAxis(self.pad, number) / 32767, 2)
        return {name: value for name, value in values.items() if value}

    def rumble(self, strength):
        assert self.lib.SDL_GameControllerRumble(self.pad, strength, strength, 60000) == 0
