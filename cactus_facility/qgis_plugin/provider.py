"""The plugin's entry in the Processing Toolbox, and its one setting."""

from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithm import Algorithm
from .command import SETTING, SETTING_LABEL
from .tools import TOOLS


class Provider(QgsProcessingProvider):
    """The group of tools."""

    def id(self) -> str:
        return "cactus_facility"

    def name(self) -> str:
        return "Cactus Facility"

    def load(self) -> bool:
        """The setting starts as the Python that wrote the zip."""
        python = Path(__file__).with_name("python.txt").read_text("utf-8")
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), SETTING, SETTING_LABEL, python, valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(Algorithm(tool))


class Plugin:
    """Adds the provider when QGIS starts, with or without its window."""

    def initProcessing(self) -> None:
        self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self._provider)
