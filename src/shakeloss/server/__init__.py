"""The page in the browser: a thin door to the one path from job to result.

    app        the routes, and starting and stopping
    guard      which requests are answered at all
    uploads    the working folder's files
    choices    what the user has chosen
    session    the runs that follow from that, and what the page is to show
    workers    the processes that compute, so that no run can take the server down

and in those processes:

    confinement   what a job may touch
    study         from the user's choices to a job
    register      what was made of the register, and how to mend it
    form          the settings on the page
    tasks         the calls that the session makes
    views         a result as pieces of the page
    downloads     a result as files
"""
