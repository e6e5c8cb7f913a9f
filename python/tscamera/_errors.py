class CameraError(Exception):
    """Its text is a sentence for the user. Its code, such as "busy" or "not-found", is for programs."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


class CameraWarning(UserWarning):
    """Something that the user should know, which does not stop the camera."""
