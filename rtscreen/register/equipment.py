"""What a session was recorded with, which decides the reference that judges it."""

from rtscreen.core.documents import Settings
from rtscreen.core.signals import Layout
from rtscreen.screening.site import Setup, Site


class Equipment(Settings):
    """A rate and a cap, and the device's name, which is empty where a file does not say."""

    setup: Setup
    device: str
    simulated: bool

    @classmethod
    def of(cls, layout: Layout) -> "Equipment":
        return cls(setup=Setup.of(layout), device=layout.device, simulated=layout.simulated)

    def __str__(self) -> str:
        remark = ", ".join(filter(None, [self.device, "simulated" * self.simulated]))
        return f"{self.setup} ({remark})" if remark else str(self.setup)

    def is_like(self, other: "Equipment") -> bool:
        """Whether nothing says that the two differ."""
        named_apart = self.device and other.device and self.device != other.device
        return (self.setup, self.simulated) == (other.setup, other.simulated) and not named_apart

    def fits(self, site: Site) -> bool:
        """Whether it is like the equipment of some of the site's volunteers."""
        devices = site.volunteers.devices if site.volunteers else ("",)
        return any(
            self.is_like(Equipment(setup=setup, device=device, simulated=site.simulated))
            for setup in site.setups
            for device in devices
        )
