"""GNU Radio blocks: ports, tags, messages and locks. Nothing else imports GNU Radio."""
