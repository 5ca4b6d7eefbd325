"""Works out the facts about each loan that depend on other loans, or on files beside the tape."""
