"""Run by package.test.ts, in an environment that has the wheel."""
import gc
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
import warnings
from unittest import mock

import numpy as np

import tscamera

SMALL = {"size": (320, 240)}


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def frames_in(path):
    line = "ffprobe -v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0".split()
    return int(subprocess.check_output([*line, path]))


def children_of(pid):
    with open(f"/proc/{pid}/task/{pid}/children") as file:
        return [int(child) for child in file.read().split()]


def is_alive(pid):
    try:
        with open(f"/proc/{pid}/stat") as file:
            return ") Z" not in file.read()
    except OSError:
        return False


class Client(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*cannot keep the frame rate")

    def test_arrays_are_views_with_the_shapes_and_the_colours_that_opencv_expects(self):
        shapes = {
            "BGR": (240, 320, 3), "RGBA": (240, 320, 4), "GRAY8": (240, 320), "YUY2": (240, 320, 2),
            "NV12": (360, 320), "I420": (360, 320),
        }
        with tscamera.open("virtual:pattern", **SMALL) as camera:
            frame = camera.read()
            self.assertFalse(frame.array.flags.owndata)
            blue, green, red = frame.array[100, 60]
            self.assertTrue(blue < 10 and green > 180 and red > 180, "the second bar is yellow")
            for name, shape in shapes.items():
                loop = camera.frames(format=name)
                other = next(loop)
                self.assertEqual((other.format, other.array.shape), (name, shape))
                np.testing.assert_array_equal(other.copy().array, other.array)
            padded = next(camera.frames(size=(162, 122))).array
            self.assertEqual(padded.shape, (122, 162, 3))
            np.testing.assert_array_equal(padded[40, 30], padded[60, 30])

    def test_a_slow_loop_gets_the_newest_frame(self):
        with tscamera.open("virtual:pattern", **SMALL) as camera:
            first = camera.read()
            time.sleep(0.5)
            woken = time.monotonic_ns()
            second = camera.read()
            self.assertEqual(second.sequence - first.sequence, second.dropped + 1)
            self.assertGreater(second.timestamp, woken - 250e6)

    def test_an_array_outlives_its_camera_and_leaks_nothing(self):
        before = len(os.listdir("/proc/self/fd"))
        with tscamera.open("virtual:pattern", **SMALL) as camera:
            kept = [frame.array for frame in itertools.islice(camera.frames(), 10)]
        self.assertEqual(children_of(os.getpid()), [])
        for array in kept:
            array[:] = 7
        self.assertEqual(kept[0].mean(), 7)
        with self.assertRaisesRegex(tscamera.CameraError, "closed"):
            camera.read()
        del kept, array
        gc.collect()
        self.assertEqual(len(os.listdir("/proc/self/fd")), before)

    def test_controls_stills_brackets_and_a_recording_on_one_camera(self):
        with tscamera.open("virtual:sensor", fps=10, controls={"gamma": 1}, **SMALL) as camera:
            self.assertEqual(camera.controls["saturation"]["default"], 1)
            with camera.record("a.mp4") as recording:
                camera.set(exposure_time=np.int64(2000), analogue_gain=1.0, colour_gains=(1.5, 1.25), scene_lux=3000)
                still = camera.still("a.jpg")
                self.assertAlmostEqual(still.metadata["exposure_time"], 2000, delta=20)
                self.assertEqual(still.metadata["colour_gains"], [1.5, 1.25])
                dark, bright = camera.bracket([{"exposure_value": -1}, {}], ["0.png", "1.png"])
                self.assertAlmostEqual(bright.array.mean() / dark.array.mean(), 2, delta=0.15)
                camera.set(exposure_time=None)
                until(lambda: camera.read().metadata["exposure_time_mode"] == "auto")
            self.assertEqual(frames_in("a.mp4"), recording.stop().frames)
            self.assertEqual(sorted(os.listdir()), ["0.png", "1.png", "a.jpg", "a.mp4"])
            raw = camera.still(raw=True).raw
            self.assertEqual((raw.array.shape[0], raw.format[:5]), (raw.size[1], "SRGGB"))

    def test_threads_share_a_camera(self):
        with tscamera.open("virtual:pattern", **SMALL) as camera:
            sizes = {}

            def watch(width):
                sizes[width] = {frame.size for frame in itertools.islice(camera.frames(size=(width, 60)), 15)}

            threads = [threading.Thread(target=watch, args=[width]) for width in (64, 80, 96)]
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
            self.assertEqual(sizes, {width: {(width, 60)} for width in (64, 80, 96)})

    def test_a_group_gives_pairs(self):
        with tscamera.open_cameras(["virtual:sensor"] * 2, fps=10, **SMALL) as group:
            group.set(saturation=0)
            left, right = pair = group.read()
            self.assertLess(pair.skew, 0.5e6)
            self.assertAlmostEqual(left.array.mean(), right.array.mean(), delta=2)
            self.assertEqual(right.metadata["saturation"], 0)

    def test_errors_have_the_codes_and_the_words_of_the_library(self):
        def failure(job):
            with self.assertRaises(tscamera.CameraError) as caught:
                job()
            return f"{caught.exception.code}: {caught.exception}"

        self.assertRegex(failure(lambda: tscamera.open("virtual:none")), "^not-found: .*virtual:none")
        with tscamera.open("virtual:sensor", **SMALL) as camera:
            self.assertRegex(failure(lambda: camera.set(exposure_tme=1)), "^invalid-request: .*exposure-time")
            self.assertRegex(failure(lambda: camera.record("a.txt")), "must end in")
            open("old.mp4", "w").close()
            self.assertRegex(failure(lambda: camera.record("old.mp4")), "exists already")
            with self.assertWarnsRegex(tscamera.CameraWarning, "takes contrast from"):
                camera.read()
                camera.set(contrast=1000)
                until(lambda: camera.read().metadata["contrast"] > 1)
            os.kill(children_of(os.getpid())[0], signal.SIGKILL)
            self.assertRegex(failure(camera.read), "^device: The tscamera process has ended")
        for program, words in [("no-such-tscamera", "not found. Install"), ("false", "too old")]:
            with mock.patch.dict(os.environ, TSCAMERA_BIN=program):
                self.assertIn(words, failure(tscamera.open))
        with mock.patch("tscamera._host.VERSION", "9.9"):
            self.assertIn("wheel-path", failure(tscamera.open))

    def test_a_program_that_is_killed_leaves_no_process_and_a_whole_recording(self):
        code = """if True:
            import os, time, tscamera
            camera = tscamera.open("virtual:pattern", size=(320, 240))
            camera.record("a.mp4")
            print(os.fork() or os.read(0, 1) or os._exit(0), flush=True)
            time.sleep(100)"""
        with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
            forked = int(program.stdout.readline())
            [host] = set(children_of(program.pid)) - {forked}
            program.kill()
            until(lambda: not is_alive(host))
        self.assertGreater(frames_in("a.mp4"), 0)


unittest.main()
