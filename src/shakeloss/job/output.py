"""The sections that say what is written."""

from pydantic import Field

from shakeloss.job.base import Section


class Output(Section):
    """Files beyond the tables."""

    fields: bool = Field(False, description="Write every field of shaking on rock")
