from orim.core.messages import OrimWarning as OrimWarning
