"""The presenter's process: checks the equipment for a protocol, or runs it."""

import gc
import os
import time
import uuid
from typing import Any

import pygame

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.streams.outlets import MarkerOutlet
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.lag import lag_setup, stored_lags
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.run.conductor import CROSS, Aborted, Conductor
from rtscreen.tasks.run.presenter.link import ParentPipe
from rtscreen.tasks.run.presenter.pictures import STIMULI
from rtscreen.tasks.run.presenter.process import STREAM_NAME
from rtscreen.tasks.run.presenter.screen import Monitor, Screen, find_screen
from rtscreen.tasks.run.presenter.speaker import Speaker, find_speaker, load_sound
from rtscreen.tasks.run.presenter.stage import RealStage
from rtscreen.tasks.run.steps import steps

_CALL_S = 0.25
_LINGER_S = 0.5  # LSL discards what a receiver has not pulled when the outlet closes


def check(protocol: Protocol) -> dict[str, Any]:
    """Check the screen and the sound for a protocol. Returns the fields of ``process.Equipment``."""
    screen = not protocol.window or find_screen()
    sound, notes = not protocol.needs_sound or find_speaker(), []
    if protocol.window and screen:
        sizes = pygame.display.get_desktop_sizes()
        if protocol.monitor > len(sizes):
            listed = ", ".join(f"{at} ({width}x{height})" for at, (width, height) in enumerate(sizes, 1))
            raise InputError(f"There is no monitor {protocol.monitor}. Choose with --monitor from: {listed}.")
        stored_lags()
        notes += Monitor(protocol).notes()
    if protocol.needs_sound and sound and os.environ.get("SDL_AUDIODRIVER") == "dummy":
        notes.append("SDL_AUDIODRIVER names a driver with no speaker, so nothing will be heard.")
    for step in steps(protocol):
        if (
            step.sound in protocol.audio_files
            and (length_s := load_sound(step.sound).get_length()) < step.seconds
        ):
            notes.append(
                f"{step.sound} lasts {length_s:.0f} s of the block's {step.seconds:g} s, so it repeats."
            )
    return {"screen": screen, "sound": sound, "notes": notes}


def present(protocol: Protocol, link: ParentPipe) -> str:
    """Present the protocol, and return how it ended."""
    outlet = MarkerOutlet(STREAM_NAME, f"rtscreen-task:{uuid.uuid4().hex}")
    speaker = _open_speaker(protocol, link.request["silent"])
    screen = _open_screen(protocol)
    stage = RealStage(link, outlet, screen, speaker)
    gc.disable()  # a collection could cost a frame, and next to nothing here makes cycles
    try:
        while link.go is None:
            if outlet.heard:
                stage.mark(words.WAITING, stage.now())
            stage.wait(stage.now() + _CALL_S)
        stage.attended &= not link.go["simulated"]
        stage.waits_for_key = protocol.wait_for_key
        return Conductor(protocol, stage, _setup(protocol, screen)).run()
    except Aborted:
        stage.mark(words.PROTOCOL_END + words.ABORTED, stage.now())
        return words.ABORTED
    finally:
        pygame.quit()
        time.sleep(_LINGER_S * outlet.heard)


def _open_speaker(protocol: Protocol, silent: bool) -> Speaker | None:
    if silent or not protocol.needs_sound:
        return None
    if not find_speaker():
        raise RtscreenError("the sound device has gone")
    return Speaker(step.sound for step in steps(protocol) if step.sound)


def _open_screen(protocol: Protocol) -> Screen | None:
    if not protocol.window:
        return None
    if not find_screen():
        raise RtscreenError("the screen has gone")
    screen = Screen(protocol)
    for task in {block.task for block in protocol.block}:
        for kind in STIMULI.get(task, ()):
            screen.load(f"{task}/{kind}")
    screen.draw(CROSS)
    screen.flip()
    return screen


def _setup(protocol: Protocol, screen: Screen | None) -> dict[str, Any]:
    if not screen:
        return {"screen": words.NO_SCREEN}
    monitor = screen.monitor
    return {
        "screen": monitor.name,
        "vsync": "yes" if screen.synced else "no",
        "frame_ms": f"{1000 * screen.frame_s:.3f}",
        "px_per_cm": f"{monitor.px_per_cm:.2f}",
        **({"sizes": "assumed"} if monitor.sizes_assumed else {}),
        **({"photodiode": "yes"} if protocol.photodiode else {}),
        **lag_setup(stored_lags(), monitor.name),
    }


def main() -> None:
    link = ParentPipe()
    try:
        protocol = Protocol.model_validate(link.request["protocol"])
        if link.request["check"]:
            link.send(equipment=check(protocol))
        else:
            link.send(ending=present(protocol, link))
    except InputError as error:
        link.send(refusal=str(error), error=str(error))
    except (RtscreenError, pygame.error) as error:
        link.send(error=str(error))
    link.close()


if __name__ == "__main__":
    main()
